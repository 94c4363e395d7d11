"""Each tool's public calls for log det(K + sI). A job imports only its own package."""

from functools import partial

import numpy as np
import scipy
from meter import serve

ROWS = 1000
NEIGHBOURS = 30


def given(inputs):
    return inputs["points"], str(inputs["name"]), float(inputs["length"]), float(inputs["shift"])


def ours(inputs, probes):
    import fd_core as fd

    points, name, length, shift = given(inputs)

    def work():
        source = fd.sources.kernel(points, name, length=length)
        sample = fd.submatrix(source, ROWS, seed=0, probes=probes, progress=False)
        logdet = fd.decompress(sample).logdet(shift)
        return {"logdet": logdet.value, "interval": (logdet.low, logdet.high)}

    return work


def flodance(inputs):
    import detkit

    points, name, length, shift = given(inputs)

    def work():
        r = scipy.spatial.distance.cdist(points[:ROWS], points[:ROWS]) / length
        corner = (
            np.exp(-(r**2) / 2) if name == "gaussian" else (1 + 3**0.5 * r) / np.exp(3**0.5 * r)
        )
        leading = 2 * np.log(np.linalg.cholesky(corner + shift * np.eye(ROWS)).diagonal()).cumsum()
        law = detkit.FitLogdet()  # On every row: leaving out the first ones makes it worse.
        law.fit(np.arange(1.0, ROWS + 1), leading)
        return {"logdet": law.eval(np.array([float(len(points))]))[0]}

    return work


def vecchia(inputs):
    import gpboost

    points, name, length, shift = given(inputs)
    # GPBoost's Gaussian kernel is exp(−r²/ρ²).
    function, reach = ("gaussian", 2**0.5 * length) if name == "gaussian" else ("matern", length)

    def work():
        model = gpboost.GPModel(
            gp_coords=points,
            cov_function=function,
            cov_fct_shape=1.5,
            gp_approx="vecchia",
            num_neighbors=NEIGHBOURS,
        )
        # Of data that are all zero, the likelihood is the determinant's term alone.
        loss = model.neg_log_likelihood(np.array([shift, 1, reach]), np.zeros(len(points)))
        return {"logdet": 2 * loss - len(points) * np.log(2 * np.pi)}

    return work


OURS = {"corner": partial(ours, probes=False), "with probes": partial(ours, probes=True)}
RIVALS = {"FLODANCE": flodance, "Vecchia": vecchia}

if __name__ == "__main__":
    serve(OURS | RIVALS)
