// The reasons of the tasks that failed for good.
//
// A failed task emits nothing, and one that succeeded with an error file would be cached. So the
// errorStrategy of conf/modules.config notes each failure in a system property, which is read here.

// The name and text of an error file, for each planned step that failed and left no outcome.
def errorFiles(samples, outcomes) {
    def made = outcomes.collect { outcome -> outcome.name.replaceFirst(/\.(json|error\.txt)$/, '') }.toSet()
    def vcf_tags = vcfGroups(samples).collectEntries { group -> group.collectEntries { sample -> [sample.id, group[0].id] } }
    return samples.collectMany { sample ->
        sample.steps
            .findAll { step -> !made.contains(sample.id + '.' + step) }
            .findResults { step ->
                def failed = step == 'pileup' && sample.vcf ? "PILEUPVCF.${vcf_tags[sample.id]}" : "${step.replace('-', '').toUpperCase()}.${sample.id}"
                def noted = System.getProperty("contamkit.failure.${failed}")
                noted ? [sample.id + '.' + step + '.error.txt', "contamkit: error: ${reasonIn(noted.split('\t', 5))}\n"] : null
            }
    }
}

// The samples that share a VCF, and so a task. Its memory grows with their number.
def vcfGroups(samples) {
    return samples.findAll { sample -> sample.vcf }.groupBy { sample -> sample.files.vcf.normalize() }.values().collectMany { group -> group.collate(1000) }
}

def reasonIn(noted) {
    def status = noted[0]
    // The log also has what went wrong before the command, as when its inputs did not fit the disk.
    def logs = noted[3] ? ['.command.err', '.command.log'].collect { name -> file(noted[3], glob: false).resolve(name) } : []
    def printed = logs.findResult { path -> path.exists() ? path.getText('UTF-8').trim() ?: null : null } ?: ''
    if (printed.contains('contamkit: error: ')) {
        return printed.split('contamkit: error: ', 2)[1].readLines()[0]
    }
    def causes = [
        '75': 'the disk, the memory or the network failed',
        '137': "it was killed, probably for lack of memory (it had ${noted[2]})",
        '140': 'the scheduler ended it, probably at its time limit',
        '143': 'it was ended from outside, at its time limit or with its machine',
    ]
    // Without a status, only the executor knows the cause.
    def has_status = status.matches('\\d{1,3}')
    def cause = has_status ? "${causes[status] ?: printed.readLines().takeRight(1).join() ?: 'it failed'}, with exit status ${status}" : noted[4].trim()
    return "${cause}. It was tried ${noted[1]} times${noted[3] ? ', last in ' + noted[3] : ''}."
}
