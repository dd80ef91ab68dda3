// The whole job: a samplesheet in; each sample's results and the cohort's summary out.
// `contamkit plan` decides what runs for each sample, as it does for `contamkit run`.

include { CONTAMKIT_PILEUP       } from '../../modules/pileup/main'
include { CONTAMKIT_PLAN         } from '../../modules/plan/main'
include { CONTAMKIT_REPORT       } from '../../modules/report/main'
include { CONTAMKIT_VERIFYBAMID2 } from '../../modules/verifybamid2/main'
include { locateCohort           } from './inputs'
include { locateJob              } from './inputs'

workflow CONTAMKIT {
    take:
    // A value channel of one map, with the pipeline's parameters as its keys: input, and any of
    // panel, x_panel, fasta, unique, targets, tools, threshold and read_in_place.
    settings

    main:
    def cohort = [id: 'cohort']
    def job = settings
        .map { given -> locateJob(given) }
        .map { found -> found.problems ? error(found.problems) : found }
    def reference = job.map { given -> given.reference }
    def panel = job.map { given -> given.panel }
    def x_panel = job.map { given -> given.x_panel }
    def unique = job.map { given -> given.unique }
    def targets = job.map { given -> given.targets }

    CONTAMKIT_PLAN(job.map { given -> [cohort, given.input, given.tools ?: []] }, panel, x_panel, unique)
    def samples = CONTAMKIT_PLAN.out.plan
        .combine(job)
        .map { _meta, plan, given -> locateCohort(plan, given) }
        .flatMap { found -> found.problems ? error(found.problems) : found.samples }

    // The only process that is given an alignment.
    CONTAMKIT_PILEUP(
        samples
            .filter { sample -> 'pileup' in sample.steps }
            .map { sample -> [sample.meta, sample.files.bam, sample.files.index, sample.urls, sample.sample] },
        reference,
        panel,
        x_panel,
        unique,
        targets,
    )
    def outcomes = CONTAMKIT_PILEUP.out.json.mix(CONTAMKIT_PILEUP.out.error)

    // Each sample whose reads are in hand, with its evidence file or its pileup from the sheet.
    def reads = samples
        .map { sample -> [sample.meta, sample] }
        .join(CONTAMKIT_PILEUP.out.evidence)
        .map { _meta, sample, pileup -> [sample, pileup] }
        .mix(samples.filter { sample -> sample.pileup }.map { sample -> [sample, sample.files.pileup] })

    CONTAMKIT_VERIFYBAMID2(
        reads
            .filter { sample, _pileup -> 'verifybamid2' in sample.steps }
            .map { sample, pileup -> [sample.meta, pileup, sample.files.genotypes, sample.sample] },
        panel,
        unique,
    )
    outcomes = outcomes.mix(CONTAMKIT_VERIFYBAMID2.out.json, CONTAMKIT_VERIFYBAMID2.out.error)

    CONTAMKIT_REPORT(
        outcomes
            .map { _meta, outcome -> outcome }
            .toSortedList { first, second -> first.name <=> second.name }
            .map { files -> [cohort, files] }
            .join(CONTAMKIT_PLAN.out.plan),
        job.map { given -> given.threshold ?: [] },
    )

    // Assigned here, since the strict parser of 25.04 loses an assignment under `emit`.
    evidence = CONTAMKIT_PILEUP.out.evidence
    results = outcomes
    summary = CONTAMKIT_REPORT.out.summary

    emit:
    evidence // [meta, evidence file]
    results // [meta, JSON result or error file]
    summary // [meta, summary.tsv]
}
