"""The kinds of Measure: closed forms, solved laws and tabulated densities."""
