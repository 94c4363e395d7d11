"""What a Model of format 1 needs in order to give what it gave. No new fit uses any of it."""
