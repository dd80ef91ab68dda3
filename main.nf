#!/usr/bin/env nextflow

// contamkit over a cohort. The manual is docs/pipeline.md.

include { CONTAMKIT_SIMULATE } from './nextflow/modules/simulate/main'
include { CONTAMKIT          } from './nextflow/subworkflows/contamkit/main'

workflow {
    if (isTrue(params.help)) {
        log.info(usage())
        return
    }
    checkParameters()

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

    CONTAMKIT(job)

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

def failOnWords() {
    return params.fail_on?.toString()?.toLowerCase()?.tokenize(', ') ?: []
}

// Newer engines leave `--flag false` a string, which Groovy takes for true.
def isTrue(value) {
    return value.toString().toBoolean()
}

def schemaParameters() {
    def schema = new groovy.json.JsonSlurperClassic().parseText(projectDir.resolve('nextflow_schema.json').text)
    return schema['$defs'].collectEntries { _name, group -> group['properties'] }
}

def usage() {
    def lines = schemaParameters().sort().collect { name, parameter -> "  --${name.padRight(18)}${parameter.description}" }
    return "Usage: nextflow run main.nf -profile podman --input SHEET --panel PANEL --outdir DIR\n\n${lines.join('\n')}"
}

def checkParameters() {
    def known = schemaParameters()
    // Only a warning: an institution's config may add parameters of its own.
    params.keySet().findAll { name -> !known.containsKey(name) }.each { name -> log.warn("--${name} is not a parameter of contamkit. See --help.") }
    known.findAll { name, _parameter -> params.containsKey(name) && params[name] != null }.each { name, parameter ->
        def value = params[name].toString()
        if (parameter.type == 'boolean' && !(value.toLowerCase() in ['true', 'false'])) {
            error("--${name} is '${value}'. Give true or false.")
        }
        if (parameter.type != 'boolean' && value == 'true') {
            error("--${name} needs a value.")
        }
        if (parameter.type == 'integer' && (!value.matches('\\d{1,9}') || value.toInteger() < (parameter.minimum ?: 0))) {
            error("--${name} is '${value}'. Give a whole number from ${parameter.minimum ?: 0}.")
        }
        def words = name == 'fail_on' ? failOnWords() : [value]
        def choices = parameter['enum'] ?: parameter.examples
        if (choices && !choices.containsAll(words)) {
            error("--${name} is '${value}'. Choose from: ${choices.join(', ')}.")
        }
    }
    def typed = workflow.commandLine.replaceAll(/'[^']*'|"[^"]*"/, '').tokenize(' ').collect { word -> word.replaceFirst('=.*', '') }
    known.keySet().findAll { name -> typed.count('--' + name) > 1 }.each { name -> error("--${name} is given more than once. Keep one.") }
    def threshold = params.threshold.toString().replace(',', '.')
    def number = threshold.replaceFirst(' *%$', '')
    if (!number.isNumber() || number.toDouble() <= 0 || number.toDouble() >= (number == threshold ? 1 : 100)) {
        error("--threshold is '${params.threshold}'. Give a fraction, such as 0.03 or 3%.")
    }
    if (isTrue(params.demo) == (params.input != null)) {
        error('Give either a samplesheet with --input, or -profile test for a simulated cohort. See --help.')
    }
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
