"""The slow, readable twin of the compiled search: every read against every window."""

import gzip
import random
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from contamkit.arrays import encode_bases
from contamkit_mappability.genome import pack_genome
from contamkit_mappability.model import copy_weights
from contamkit_mappability.track import Scorer


def reverse_complement(sequence):
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


def slow_copies(contigs, settings):
    """For each contig, {read start: copies by distance}. Anything with an N is left out."""
    length, most = settings.read_length, settings.mismatches
    strands = [*contigs, *map(reverse_complement, contigs), "N" * length]
    windows = sliding_window_view(np.frombuffer("N".join(strands).encode(), np.uint8), length)
    windows = windows[(windows != ord("N")).all(axis=1)]
    found = []
    for contig in contigs:
        found.append({})
        for start in range(0, len(contig) - length + 1, settings.step):
            read = contig[start : start + length]
            if "N" not in read:
                distances = (windows != np.frombuffer(read.encode(), np.uint8)).sum(axis=1)
                found[-1][start] = np.bincount(distances, minlength=most + 1)[: most + 1].tolist()
    return found


def slow_scores(contigs, settings):
    """For each contig, each base's mean score; NaN where no read covers it."""
    weights = copy_weights(settings)
    tracks = []
    for contig, reads in zip(contigs, slow_copies(contigs, settings), strict=True):
        total, count = np.zeros((2, len(contig)))
        for start, copies in reads.items():
            total[start : start + settings.read_length] += weights[0] / np.dot(copies, weights)
            count[start : start + settings.read_length] += 1
        tracks.append(total / np.where(count, count, np.nan))
    return tracks


def fast_copies(contigs, settings):
    """The kernel's answer, in the form of `slow_copies`."""
    pieces = [part for contig in contigs for part in ("name", encode_bases(contig).tobytes())]
    genome = pack_genome(pieces, settings.step)
    scorer, bounds = Scorer(genome, settings), genome.layout.bounds() // settings.step
    return [
        {
            index * settings.step: copies
            for index, copies in enumerate(scorer.copies(first, end).tolist())
            if any(copies)
        }
        for first, end in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True)
    ]


def random_dna(generator, length):
    return "".join(generator.choices("ACGT", k=length))


def mutated(generator, sequence, rate):
    return "".join(generator.choice("ACGT") if generator.random() < rate else b for b in sequence)


def repetitive_contigs(seed, pieces=12, longest=300):
    """Diverged and reversed copies, satellites, poly-A, palindromes and gaps, in a few contigs."""
    generator = random.Random(seed)
    element, contigs = random_dna(generator, longest), [""]
    for _ in range(pieces):
        length = generator.randint(1, longest)
        piece = generator.choice(
            [
                element,
                element[-length:],
                reverse_complement(element),
                element[:length] + reverse_complement(element[:length]),
                (element[: generator.randint(2, 40)] * longest)[:length],
                "A" * length,
                "N" * generator.choice([1, 2, 70]),
                random_dna(generator, length),
            ]
        )
        contigs[-1] += mutated(generator, piece, generator.choice([0, 0.01, 0.03, 0.08]))
        if generator.random() < 0.2:
            contigs.append("")
    return contigs


def write_fasta(path, contigs, width=60):
    """`contigs` maps names to sequences."""
    with Path(path).open("w") as fasta:
        for name, sequence in contigs.items():
            lines = [sequence[at : at + width] for at in range(0, len(sequence), width)]
            fasta.write("\n".join([f">{name}", *lines]) + "\n")
    return path


def read_bedgraph(prefix):
    with gzip.open(f"{prefix}.mappability.bedgraph.gz", "rt") as lines:
        rows = [line.split("\t") for line in lines]
    return [(name, int(start), int(end), float(score)) for name, start, end, score in rows]
