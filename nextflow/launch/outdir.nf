// What the results' folder needs beyond publishDir.

def outdir() {
    return file(params.outdir.toString(), glob: false)
}

def sampleFile(meta, name) {
    return outdir().resolve("samples/${meta.id}/${name}")
}

// Nextflow deletes nothing, so a repaired sample would keep its old error, and a failed one its result.
def removeSuperseded(meta, outcome) {
    def stem = outcome.name.replaceFirst(/\.(json|error\.txt)$/, '')
    def superseded = [outcome.name.endsWith('.json') ? "${stem}.error.txt" : "${stem}.json"]
    // GATK would take an earlier run's estimate for this one's.
    def table = "${meta.id}.contamination.table"
    if (stem.endsWith('.contest') && !outcome.resolveSibling(table).exists()) {
        superseded.add(table)
    }
    superseded.each { name -> java.nio.file.Files.deleteIfExists(sampleFile(meta, name)) }
}

// The engine opens its trace before it reads an outdir in a config file. See nextflow.config.
def moveTraceAtTheEnd() {
    def written = workflow.launchDir.resolve('.nextflow/trace.tsv')
    def target = outdir().resolve('pipeline_info/trace.tsv')
    if (workflow.session.config.trace?.file == '.nextflow/trace.tsv') {
        workflow.onComplete { written.exists() ? written.moveTo(target) : null }
    }
}
