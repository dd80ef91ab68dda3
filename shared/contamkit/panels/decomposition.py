"""The singular value decomposition of Zhang et al. (2020), on dosages packed four to a byte."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.files.vcf_genotypes import MISSING

MOST_PEOPLE_AT_ONCE = 3000
"""For more, the people-by-people matrix and its eigenvectors would take gigabytes."""

_CELLS_A_CHUNK = 1 << 22
_MOST_IMPUTATION_ROUNDS = 12
_SETTLED = 1e-3
_SPARE_VECTORS, _MOST_PASSES, _SMALL_RESIDUAL = 8, 25, 1e-5
_SHIFTS = np.arange(0, 8, 2, dtype=np.uint8)
_DOSAGES_OF_BYTE = np.array([0, 1, 2, MISSING], np.int8)[np.arange(256)[:, None] >> _SHIFTS & 3]


def packed(dosage: Integers) -> bytes:
    codes = np.zeros(-(-len(dosage) // 4) * 4, np.uint8)
    codes[: len(dosage)] = dosage & 3
    return bytes(codes[::4] | codes[1::4] << 2 | codes[2::4] << 4 | codes[3::4] << 6)


def _unpacked(rows: Sequence[bytes], people: int) -> Integers:
    codes = np.frombuffer(b"".join(rows), np.uint8)
    dosages: Integers = _DOSAGES_OF_BYTE.view(np.int32).take(codes).view(np.int8)
    return dosages.reshape(len(rows), -1)[:, :people]


def decompose(rows: Sequence[bytes], people: int, pcs: int) -> tuple[Floats, Floats, Floats]:
    """Mean dosages, U times D, and V, of the mean-centred matrix of sites by people.

    A missing genotype starts at its site's mean, and is then refilled from the PCs until they
    settle. Left at the mean, it would pull people with many gaps towards the centre.
    """
    step = max(_CELLS_A_CHUNK // people, 1)
    parts = [slice(start, start + step) for start in range(0, len(rows), step)]
    means, has_gaps = np.zeros(len(rows)), False
    for part in parts:
        dosages = _unpacked(rows[part], people)
        means[part] = dosages.mean(axis=1, where=dosages != MISSING)
        has_gaps |= bool(dosages.min() == MISSING)
    loadings: Floats = np.zeros((len(rows), pcs))
    coordinates: Floats = np.zeros((people, pcs))

    def centred(part: slice) -> Floats:
        block = _unpacked(rows[part], people)
        filled = block.astype(np.float32)
        if has_gaps:
            site, person = np.nonzero(block == MISSING)
            expected = np.einsum("gk,gk->g", loadings[part][site], coordinates[person])
            filled[site, person] = np.clip(means[part][site] + expected, 0, 2)
            means[part] = filled.mean(axis=1, dtype=float)
        filled -= means[part, None].astype(np.float32)
        return filled

    basis: Floats = _leading_vectors(lambda: map(centred, parts), people, pcs)
    for _ in range(_MOST_IMPUTATION_ROUNDS if has_gaps else 1):
        projected, pulled = np.zeros_like(loadings), np.zeros_like(basis)
        for part in parts:
            block = centred(part)
            projected[part] = block @ basis.astype(np.float32)
            pulled += block.T @ projected[part].astype(np.float32)
        moved = np.abs(projected @ (basis.T @ basis) - loadings @ (coordinates.T @ basis)).mean()
        loadings, coordinates = projected, basis
        if moved < _SETTLED * np.abs(loadings).mean():
            break
        basis = np.linalg.svd(pulled, full_matrices=False)[0]
    # A PC's sign is arbitrary: fix it, so that the same input gives the same files.
    signs = np.sign(coordinates[np.abs(coordinates).argmax(axis=0), np.arange(pcs)])
    return means, loadings * signs, coordinates * signs


def _leading_vectors(blocks: Callable[[], Iterator[Floats]], people: int, count: int) -> Floats:
    """The first right singular vectors of the matrix whose rows come in `blocks`."""
    width = count + _SPARE_VECTORS
    if people > MOST_PEOPLE_AT_ONCE and 2 * width * _MOST_PASSES < people:
        return _by_block_krylov(blocks, people, count, width)
    gram = np.zeros((people, people))
    for block in blocks():
        gram += block.T @ block
    vectors: Floats = np.linalg.eigh(gram)[1][:, ::-1][:, :count].copy()
    return vectors


def _by_block_krylov(
    blocks: Callable[[], Iterator[Floats]], people: int, count: int, width: int
) -> Floats:
    """Each pass over the genotypes adds `width` directions, where ARPACK's would add one."""
    space = images = np.zeros((people, 0))
    fresh = np.random.default_rng(0).standard_normal((people, width))
    for _ in range(_MOST_PASSES):
        # Twice, since once leaves rounding errors along the old directions.
        for _ in range(2):
            fresh = np.linalg.qr(fresh - space @ (space.T @ fresh))[0]
        space, narrow = np.hstack([space, fresh]), fresh.astype(np.float32)
        fresh = np.zeros_like(fresh)
        for block in blocks():
            fresh += block.T @ (block @ narrow)
        images = np.hstack([images, fresh])
        values, turns = np.linalg.eigh(space.T @ images)
        values, turns = values[::-1][:count], turns[:, ::-1][:, :count]
        vectors: Floats = space @ turns
        residuals = np.linalg.norm(images @ turns - vectors * values, axis=0)
        if np.all(residuals <= _SMALL_RESIDUAL * values):
            break
    return vectors
