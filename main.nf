#!/usr/bin/env nextflow

// contamkit over a cohort. The manual is docs/pipeline.md.

include { writeCondaEnvironment } from './nextflow/launch/conda'
include { moveTraceAtTheEnd; outdir; removeSuperseded; sampleFile } from './nextflow/launch/outdir'
include { checkCloud; checkParameters; failOnWords; isTrue; schemaParameters; usage } from './nextflow/launch/parameters'
include { CONTAMKIT_SIMULATE } from './nextflow/modules/simulate/main'
include { CONTAMKIT } from './nextflow/subworkflows/contamkit/main'

workflow {
    if (isTrue(params.help)) {
        log.info(usage())
        return
    }
    checkParameters()
    checkCloud()
    moveTraceAtTheEnd()
    if (workflow.session.config.conda?.enabled) {
        writeCondaEnvironment()
    }

    def given = schemaParameters()
        .findAll { name, _parameter -> params.containsKey(name) }
        .collectEntries { name, parameter -> [name, parameter.type == 'boolean' ? isTrue(params[name]) : params[name]?.toString()] }
    def job = channel.value(given)
    def truth = channel.value([:])
    if (isTrue(params.demo)) {
        def simulated = CONTAMKIT_SIMULATE([[id: 'demo'], params.seed.toString()]).cohort.map { _meta, folder -> folder }
        job = simulated.map { folder -> given + demoSettings(folder) }
        truth = simulated.map { folder -> readTable(folder / 'truth.tsv').collectEntries { row -> [row.sample, row.alpha] } }
    }

    def is_rerun = outdir().resolve('samples').exists()
    CONTAMKIT(job)
    CONTAMKIT.out.failures.subscribe { meta, reason -> reason.copyTo(sampleFile(meta, reason.name)) }
    CONTAMKIT.out.results.filter { _outcome -> is_rerun }.subscribe { meta, outcome -> removeSuperseded(meta, outcome) }

    // Last of all, so that a failure here stops no task.
    CONTAMKIT.out.summary
        .combine(truth)
        .combine(CONTAMKIT.out.calls.mix(CONTAMKIT.out.outliers).count())
        .subscribe { _meta, summary, fractions, _count ->
            def rows = readTable(summary)
            showSummary(rows, fractions)
            if (rows && rows.every { row -> row.verdict == 'failed' }) {
                error('Every sample failed.')
            }
            def caught = rows.findAll { row -> !([row.verdict] + row.flags.tokenize(',')).disjoint(failOnWords()) }
            if (caught) {
                error("--fail_on caught ${caught.collect { row -> row.sample }.take(10).join(', ')}.")
            }
        }
    channel
        .topic('versions')
        .map { process, tool, version -> "${process}\t${tool}\t${version}" }
        .unique()
        .collectFile(name: 'versions.tsv', storeDir: "${params.outdir}/pipeline_info", sort: true, newLine: true)
}

def demoSettings(folder) {
    return [
        input: folder / 'samplesheet.csv',
        panel: folder / 'panel',
        x_panel: folder / 'x_panel.vcf.gz',
        fasta: folder / 'reference.fa',
        tools: params.tools?.toString() ?: 'verifybamid2,contest,xcontam,mappability,cleancall',
    ]
}

def readTable(path) {
    def rows = path.getText('UTF-8').readLines().collect { line -> line.split('\t', -1).toList() }
    return rows.drop(1).collect { row -> [rows[0], row].transpose().collectEntries() }
}

def showSummary(rows, truth) {
    if (truth) {
        def table = [['sample', 'truth', 'estimate', 'ci_low', 'ci_high', 'verdict', 'source']] + rows.collect { row ->
            [row.sample, truth[row.sample], row.contamination, row.ci_low, row.ci_high, row.verdict, row.source]
        }
        log.info(table.collect { cells -> cells.collect { cell -> cell.toString().padRight(18) }.join(' ').trim() }.join('\n'))
    }
    rows.findAll { row -> row.verdict == 'failed' }.each { row -> log.warn("${row.sample} failed in ${row.reason}") }
    def tally = rows.countBy { row -> row.verdict }.collect { verdict, count -> "${count} ${verdict}" }
    log.info("${tally.join(', ') ?: 'No verdicts'}. See ${params.outdir}/report.html")
}
