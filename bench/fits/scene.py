"""A seeded bundle adjustment, with the camera model of the BAL data sets."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]

CAMERAS = 100
VIEWS = 5  # of each point
NOISE = 0.5  # pixels


class Scene:
    """Cameras on all sides of a cube of points, each of which five random cameras see.

    x holds each camera's rotation vector w, translation t, focal length f and distortions k1 and
    k2, then the points. With P = R(w) X + t and p = -P[:2] / P[2], the point X appears at
    f (1 + k1 |p|^2 + k2 |p|^4) p. Nothing fixes the scene's position, orientation or scale.
    """

    def __init__(self, points: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        mean = [0, 0, 0, 0, 0, -4, 800, -0.1, 0.02]
        spread = [1, 1, 1, 0.2, 0.2, 0.3, 80, 0.03, 0.005]
        cameras = rng.normal(mean, spread, (CAMERAS, 9))
        places = rng.uniform(-1, 1, (points, 3))
        views = [np.sort(rng.choice(CAMERAS, VIEWS, replace=False)) for _ in range(points)]
        self.camera = np.concatenate(views).astype(np.int32)
        self.point = np.repeat(np.arange(points, dtype=np.int32), VIEWS)
        self.pixels = self.project(np.append(cameras, places))
        self.pixels += rng.normal(0, NOISE, self.pixels.shape)

        cameras[:, :7] += rng.normal(0, [0.03, 0.03, 0.03, 0.1, 0.1, 0.1, 40], (CAMERAS, 7))
        cameras[:, 7:] = 0
        self.start = np.append(cameras, places + rng.normal(0, 0.1, places.shape))

        own = 9 * self.camera[:, None] + np.arange(9, dtype=np.int32)
        seen = 9 * CAMERAS + 3 * self.point[:, None] + np.arange(3, dtype=np.int32)
        self.columns = np.hstack([own, seen, own, seen]).ravel()

    def view(self, x: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Return each observation's camera, R, R X, P[2] and p."""
        cameras, places = x[: 9 * CAMERAS].reshape(-1, 9), x[9 * CAMERAS :].reshape(-1, 3)
        rotation = Rotation.from_rotvec(cameras[:, :3].copy()).as_matrix()[self.camera]
        turned = np.einsum("kij,kj->ki", rotation, places[self.point])
        cameras = cameras[self.camera]
        moved = turned + cameras[:, 3:6]
        return cameras, rotation, turned, moved[:, 2], -moved[:, :2] / moved[:, 2:]

    def project(self, x: Array) -> Array:
        cameras, _, _, _, p = self.view(x)
        f, k1, k2 = cameras[:, 6:].T
        s = np.einsum("ki,ki->k", p, p)
        return (f * (1 + s * (k1 + s * k2)))[:, None] * p

    def residuals(self, x: Array) -> Array:
        return (self.project(x) - self.pixels).ravel()

    def jacobian(self, x: Array) -> Any:
        cameras, rotation, turned, depth, p = self.view(x)
        f, k1, k2 = cameras[:, 6:].T
        s = np.einsum("ki,ki->k", p, p)
        radial = 1 + s * (k1 + s * k2)
        by_p = (2 * f * (k1 + 2 * s * k2))[:, None, None] * p[:, :, None] * p[:, None, :]
        by_p += (f * radial)[:, None, None] * np.eye(2)
        by_t = np.concatenate([by_p, by_p @ p[:, :, None]], axis=2) / -depth[:, None, None]
        spin = left_jacobians(x[: 9 * CAMERAS].reshape(-1, 9)[:, :3])[self.camera]
        by_w = np.cross(turned[:, None, :], by_t) @ spin
        by_lens = p[:, :, None] * np.column_stack([radial, f * s, f * s * s])[:, None, :]
        return self.matrix(np.concatenate([by_w, by_t, by_lens, by_t @ rotation], axis=2).ravel())

    def pattern(self) -> Any:
        return self.matrix(np.ones(self.columns.size, bool))

    def matrix(self, values: NDArray[Any]) -> Any:
        """Return the CSR matrix with 12 of these values in each row."""
        starts = np.arange(0, values.size + 1, 12, dtype=np.int32)
        return sparse.csr_array((values, self.columns, starts), (self.pixels.size, self.start.size))

    def write(self, path: Path) -> None:
        """Write the file that bundle.h reads."""
        sizes = np.array([CAMERAS, self.point.size // VIEWS, self.point.size], np.int32)
        with path.open("wb") as file:
            for array in (sizes, self.camera, self.point, self.pixels, self.start):
                array.tofile(file)


def left_jacobians(w: Array) -> Array:
    """Return the matrices that map a change of each rotation vector to the small turn it adds."""
    angle = np.linalg.norm(w, axis=1)[:, None, None].clip(min=1e-8)
    cross = np.cross(np.eye(3), w[:, None, :])
    first, second = 2 * (np.sin(angle / 2) / angle) ** 2, (angle - np.sin(angle)) / angle**3
    return np.eye(3) + first * cross + second * cross @ cross
