"""Ancient mixtures of real X haplotypes, with a reference that lacks the people in them."""

from contamkit.genome.genetic_map import GeneticMap
from contamkit_xcontam.estimator import Estimator
from contamkit_xcontam.haplotype import Linkage
from contamkit_xcontam.selection import Windows, select_snps
from tests.support.ancient import draw_ancient


def draw_linked(random, people, fraction, depth, **faults):
    """The evidence, its SNPs and the reference's people. The contaminant is a man or a woman."""
    host, other = random.choice(len(people.names), 2, replace=False).tolist()
    rest = people.without([host, other])
    snps = select_snps(rest.panel, None, 0.05, transitions=True)
    rows = people.panel.sites.find(snps.sites)
    own, foreign = (people.haplotypes[each][:, rows].astype(bool) for each in (host, other))
    evidence = draw_ancient(random, snps, random.choice(own), foreign, fraction, depth, **faults)
    return evidence, snps, rest


def draw_estimator(random, people, fraction, depth):
    evidence, snps, rest = draw_linked(random, people, fraction, depth)
    linkage = Linkage(rest.as_reference(), GeneticMap())
    return Estimator(Windows.around(snps, rest.panel, evidence), linkage=linkage)
