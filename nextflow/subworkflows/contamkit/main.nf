// The whole job: a samplesheet in; each sample's results and the cohort's report out.
// `contamkit plan` decides what runs, and with which arguments, as it does for `contamkit run`.

include { CONTAMKIT_BUNDLE as CONTAMKIT_BUNDLEREADS } from '../../modules/bundle/main'
include { CONTAMKIT_BUNDLE as CONTAMKIT_BUNDLERESULTS } from '../../modules/bundle/main'
include { CONTAMKIT_BUNDLE as CONTAMKIT_BUNDLESCREENS } from '../../modules/bundle/main'
include { CONTAMKIT_CLEANCALL } from '../../modules/cleancall/main'
include { CONTAMKIT_CLEANCALLGATHER } from '../../modules/cleancallgather/main'
include { CONTAMKIT_CLEANCALLREGIONS } from '../../modules/cleancallregions/main'
include { CONTAMKIT_CONTEST } from '../../modules/contest/main'
include { CONTAMKIT_MAPPABILITYMERGE } from '../../modules/mappabilitymerge/main'
include { CONTAMKIT_MAPPABILITYOUTLIERS } from '../../modules/mappabilityoutliers/main'
include { CONTAMKIT_MAPPABILITYSCORE } from '../../modules/mappabilityscore/main'
include { CONTAMKIT_MAPPABILITYSCREEN } from '../../modules/mappabilityscreen/main'
include { CONTAMKIT_PANELFETCH } from '../../modules/panelfetch/main'
include { CONTAMKIT_PILEUP } from '../../modules/pileup/main'
include { CONTAMKIT_PILEUPVCF } from '../../modules/pileupvcf/main'
include { CONTAMKIT_PLAN } from '../../modules/plan/main'
include { CONTAMKIT_REPORT } from '../../modules/report/main'
include { CONTAMKIT_SOURCES } from '../../modules/sources/main'
include { CONTAMKIT_VERIFYBAMID2 } from '../../modules/verifybamid2/main'
include { CONTAMKIT_XCONTAM } from '../../modules/xcontam/main'
include { errorFiles; vcfGroups } from './failures'
include { gathered; named; toBundle; together } from './gathering'
include { argumentsOf; planArguments; settingFiles } from './arguments'
include { locateCohort; locateJob } from './inputs'

workflow CONTAMKIT {
    take:
    // A value channel of one map, whose keys are the pipeline's parameters: input, and any of those
    // that say what to run, shards, bundle_size and read_in_place.
    settings

    main:
    def cohort = [id: 'cohort']
    def job = settings
        .map { given -> locateJob(given) }
        .map { found -> found.problems ? error(found.problems) : found }
    def reference = job.map { given -> given.reference }
    def targets = job.map { given -> given.targets }

    CONTAMKIT_PLAN(
        job.map { given -> [cohort, given.ped ? [given.input, given.ped] : given.input, planArguments(given)] },
        job.map { given -> given.panel },
        job.map { given -> given.x_panel },
        job.map { given -> given.unique },
    )
    def plan = CONTAMKIT_PLAN.out.plan
        .combine(job)
        .map { _meta, planned, given -> given + locateCohort(planned, given) }
        .map { found -> found.problems ? error(found.problems) : found }
    def samples = plan.flatMap { found -> found.samples }

    // A panel without files is a name from the catalogue.
    CONTAMKIT_PANELFETCH(plan.flatMap { found -> [found.panel, found.x_panel].findAll { name, files -> name && !files }.unique().collect { name, _files -> [[id: name], name] } })
    def fetched = CONTAMKIT_PANELFETCH.out.panel_files.toList().map { pairs -> pairs.collectEntries { meta, files -> [meta.id, files] } }
    def panel = job.combine(fetched).map { given, files -> [given.panel[0], files[given.panel[0]] ?: given.panel[1]] }.first()
    def x_panel = job.combine(fetched).map { given, files -> [given.x_panel[0], files[given.x_panel[0]] ?: given.x_panel[1]] }.first()

    CONTAMKIT_MAPPABILITYSCORE(
        plan
            .filter { found -> 'mappability-score' in found.steps }
            .flatMap { found -> (1..found.shards).collect { shard -> [cohort, found.reference[1], shard, [found.shards] + argumentsOf(found.commands, 'mappability-score')] } }
    )
    CONTAMKIT_MAPPABILITYMERGE(together(CONTAMKIT_MAPPABILITYSCORE.out.shard).filter { _meta, shards -> shards })
    def unique = plan
        .filter { found -> !found.steps.contains('mappability-score') }
        .map { found -> [cohort, found.unique] }
        .mix(CONTAMKIT_MAPPABILITYMERGE.out.unique)
        .first()
        .map { _meta, bed -> bed }

    // The only process that is given an alignment.
    CONTAMKIT_PILEUP(
        samples
            .filter { sample -> 'pileup' in sample.steps && !sample.vcf }
            .map { sample -> [sample.meta, sample.lanes.collect { lane -> lane.file } ?: sample.files.bam, sample.files.index, sample.urls, argumentsOf(sample.commands, 'pileup')] },
        reference,
        panel,
        x_panel,
        unique,
        targets,
    )

    // One task for each VCF, or each thousand of its samples.
    CONTAMKIT_PILEUPVCF(
        plan.flatMap { found -> vcfGroups(found.samples) }
            .map { group -> [group[0].meta, group[0].files.vcf, group.collectEntries { sample -> [sample.sample, "samples/${sample.id}/${sample.id}".toString()] }] },
        panel,
    )
    def piled = CONTAMKIT_PILEUP.out.evidence.mix(bySample(CONTAMKIT_PILEUPVCF.out.evidence))

    // Each sample whose reads are in hand, with its evidence file or its pileup from the sheet.
    def reads = samples
        .map { sample -> [sample.meta, sample] }
        .join(piled)
        .map { _meta, sample, pileup -> [sample, pileup] }
        .mix(samples.filter { sample -> sample.pileup }.map { sample -> [sample, sample.files.pileup] })

    CONTAMKIT_VERIFYBAMID2(
        plannedFor(reads, 'verifybamid2').map { sample, pileup -> [sample.meta, pileup, sample.files.genotypes, sample.arguments] },
        panel,
        unique,
    )
    CONTAMKIT_CONTEST(
        plannedFor(reads, 'contest')
            .map { sample, pileup -> [sample.normal ?: '', sample, pileup] }
            .combine(reads.map { sample, pileup -> [sample.id, pileup] }.mix(channel.of(['', []])), by: 0)
            .map { _id, sample, pileup, normal -> [sample.meta, pileup, sample.files.genotypes, normal, sample.arguments] },
        panel,
        unique,
    )
    // The module has no input for its settings' files, so they are staged with its panel's.
    def x_files = plan.map { found -> settingFiles(found.samples.collectMany { sample -> sample.commands }, 'xcontam', found) }
    CONTAMKIT_XCONTAM(
        plannedFor(reads, 'xcontam')
            .combine(x_files)
            .map { sample, pileup, files -> [sample.meta, pileup, sample.arguments + files.collect { flag, path -> flag + '=panel/' + path.name }] },
        x_panel.map { pair -> [pair] }.combine(x_files).map { pair, files -> [pair[0], (pair[1] + files.values().toList()).unique()] }.first(),
        unique,
        [],
    )
    CONTAMKIT_MAPPABILITYSCREEN(
        plannedFor(reads, 'mappability-screen').map { sample, pileup -> [sample.meta, pileup, sample.files.genotypes, [], sample.arguments] },
        panel,
        x_panel,
        unique,
        targets,
    )
    def emitted = CONTAMKIT_PILEUP.out.json
        .mix(CONTAMKIT_PILEUP.out.error)
        .mix(bySample(CONTAMKIT_PILEUPVCF.out.json), bySample(CONTAMKIT_PILEUPVCF.out.error))
        .mix(CONTAMKIT_VERIFYBAMID2.out.json, CONTAMKIT_VERIFYBAMID2.out.error)
        .mix(CONTAMKIT_CONTEST.out.json, CONTAMKIT_CONTEST.out.error)
        .mix(CONTAMKIT_XCONTAM.out.json, CONTAMKIT_XCONTAM.out.error)
        .mix(CONTAMKIT_MAPPABILITYSCREEN.out.json, CONTAMKIT_MAPPABILITYSCREEN.out.error)
    def failed = plan
        .combine(emitted.map { _meta, outcome -> outcome }.toList().map { all -> [outcomes: all] })
        .flatMap { found, made -> errorFiles(found.samples, made.outcomes) }
        .collectFile { name, text -> [name, text] }
        .map { path -> [[id: path.name.replaceFirst(/\.[^.]+\.error\.txt$/, '')], path] }
    def outcomes = emitted.mix(failed)

    def result_files = named(outcomes)
    CONTAMKIT_BUNDLERESULTS(toBundle('results', result_files, job))
    def all_results = gathered(result_files, CONTAMKIT_BUNDLERESULTS.out.bundle).map { meta, _names, files -> [meta, files] }
    def read_files = reads
        .combine(plan.filter { found -> !found.steps.disjoint(['sources', 'cleancall']) }.map { _found -> true })
        .map { sample, pileup, _is_wanted -> [sample.row, sample.id + '.evidence', pileup] }
        .toSortedList { first, second -> first[0] <=> second[0] }
        .map { rows -> rows.collect { row -> row.drop(1) } }
    CONTAMKIT_BUNDLEREADS(toBundle('reads', read_files, job))
    def all_reads = gathered(read_files, CONTAMKIT_BUNDLEREADS.out.bundle)
        .filter { _meta, _names, files -> files }
        .map { meta, names, files -> [meta, names.collect { name -> name.replaceFirst(/\.evidence$/, '') }, files] }

    CONTAMKIT_SOURCES(
        wanted(plan, 'sources').join(all_results).join(CONTAMKIT_PLAN.out.plan).join(all_reads),
        panel,
        unique,
    )
    CONTAMKIT_REPORT(
        all_results.join(together(CONTAMKIT_SOURCES.out.json)).map { meta, files, search -> [meta, files + search] }.join(CONTAMKIT_PLAN.out.plan),
        job.map { given -> given.threshold ?: [] },
    )

    // These wait for the report, so that their failure cannot cost the verdicts.
    def reported = CONTAMKIT_REPORT.out.summary.map { meta, _summary -> [meta] }
    def screen_files = named(CONTAMKIT_MAPPABILITYSCREEN.out.json)
    CONTAMKIT_BUNDLESCREENS(toBundle('screens', screen_files, job))
    def screens = gathered(screen_files, CONTAMKIT_BUNDLESCREENS.out.bundle).map { meta, _names, files -> [meta, files] }
    CONTAMKIT_MAPPABILITYOUTLIERS(reported.join(screens).filter { _meta, files -> files })
    CONTAMKIT_CLEANCALLREGIONS(wanted(plan, 'cleancall').join(reported).combine(job.map { given -> given.shards }), panel)
    CONTAMKIT_CLEANCALL(
        CONTAMKIT_REPORT.out.calling_sheet
            .join(all_reads)
            .join(CONTAMKIT_CLEANCALLREGIONS.out.regions)
            .flatMap { _meta, sheet, ids, pileups, regions ->
                regions.readLines().withIndex().collect { region, number -> [[id: "region${number + 1}"], sheet, ids, pileups, region] }
            },
        panel,
        plan.map { found -> [argumentsOf(found.commands, 'cleancall'), found.setting_files.haplotypes, found.setting_files.genetic_map] }.first(),
    )
    CONTAMKIT_CLEANCALLGATHER(together(CONTAMKIT_CLEANCALL.out.json.mix(CONTAMKIT_CLEANCALL.out.vcf)).filter { _meta, pieces -> pieces })

    // Assigned here, since the strict parser of 25.04 loses an assignment under `emit`.
    evidence = piled
    results = outcomes
    failures = failed
    summary = CONTAMKIT_REPORT.out.summary
    report = CONTAMKIT_REPORT.out.html
    multiqc = CONTAMKIT_REPORT.out.multiqc
    outliers = CONTAMKIT_MAPPABILITYOUTLIERS.out.table
    calls = CONTAMKIT_CLEANCALLGATHER.out.vcf

    emit:
    evidence // [meta, evidence file]
    results // [meta, JSON result or error file]
    failures // [meta, error file], those of `results` that no task wrote, and so none publishes
    summary // [meta, summary.tsv]
    report // [meta, report.html]
    multiqc // [meta, files for MultiQC]
    outliers // [meta, the screens' outliers]
    calls // [meta, cleancall's VCF]
}

// The samples that have this step, each with its arguments.
def plannedFor(reads, step) {
    return reads
        .filter { sample, _pileup -> step in sample.steps }
        .map { sample, pileup -> [sample + [arguments: argumentsOf(sample.commands, step)], pileup] }
}

// One item for each file, which lies in its sample's folder.
def bySample(outputs) {
    return outputs.flatMap { _meta, made -> (made instanceof Path ? [made] : made).collect { path -> [[id: path.parent.name], path] } }
}

// The cohort's meta, if the plan has this step for it.
def wanted(plan, step) {
    return plan.filter { found -> step in found.steps }.map { _found -> [[id: 'cohort']] }
}
