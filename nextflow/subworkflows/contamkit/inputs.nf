// Finds every file that a task needs. A cloud task sees only its declared inputs, and the plan is
// made in such a task, so indexes and the parts of a panel have to be looked for from here.

def isUrl(location) {
    return location.toString() ==~ /^[A-Za-z][A-Za-z0-9+.-]+:\/\/.*/
}

def asFile(location) {
    return location instanceof Path ? location : file(location.toString(), glob: false)
}

def existingSiblings(path, names) {
    return names.collect { name -> path.resolveSibling(name.toString()) }.findAll { sibling -> sibling.exists() }
}

// Why a file cannot be given to a task, or null.
def fault(path) {
    if (!path.exists() || (path.scheme == 'file' && path.isDirectory())) {
        return "no such file: ${path.toUriString()}"
    }
    // Nextflow writes these into its staging commands as they are, where the shell would act on them.
    if (path.toString() =~ /[\u0024*?{}\n]/) {
        return "Nextflow cannot stage a path that holds one of \$*?{}. Rename or link it: ${path.toUriString()}"
    }
    return null
}

def optionalFile(location) {
    if (!location) {
        return []
    }
    def path = asFile(location)
    def problem = fault(path)
    if (problem) {
        error(problem)
    }
    return path
}

def referenceInput(location) {
    def fasta = optionalFile(location)
    return [[id: 'reference'], fasta, fasta ? existingSiblings(fasta, ["${fasta.name}.fai", "${fasta.name}.gzi"]) : []]
}

// A panel's base name and its files. A name with no files is left to the catalogue.
def panelInput(location) {
    if (!location) {
        return [[], []]
    }
    def path = asFile(location)
    def prefix = path.name.replaceFirst(/\.(UD|mu|bed|V|pop)(\.gz)?$/, '')
    def names = ['UD', 'mu', 'bed', 'V', 'pop'].collectMany { suffix -> ["${prefix}.${suffix}", "${prefix}.${suffix}.gz"] }
    // One file of labels, such as 1000g.pop, may serve all the panels of a study.
    def parts = existingSiblings(path, names + "${prefix.replaceFirst(/\..*/, '')}.pop").unique()
    if (parts.any { part -> part.name =~ /\.(UD|mu)(\.gz)?$/ }) {
        return [prefix, parts.collect { part -> optionalFile(part) }]
    }
    if (location.toString().contains('/') && !path.exists()) {
        error("no such panel: ${path.toUriString()}. Give a file, or the prefix of .UD, .mu and .bed files.")
    }
    return [path.name, path.exists() && !path.isDirectory() ? [optionalFile(path)] : []]
}

def indexBeside(alignment) {
    def suffixes = alignment.name.toLowerCase().endsWith('.cram') ? ['crai'] : ['bai', 'csi', 'crai']
    def names = [alignment.name, alignment.baseName].collectMany { stem -> suffixes.collect { suffix -> "${stem}.${suffix}" } }
    return names.findResult { name -> existingSiblings(alignment, [name])[0] } ?: []
}

// A sample of the plan, with `files` to stage and `urls` to read in place.
def locateSample(sample, sheet, read_in_place) {
    def in_place = read_in_place && isUrl(sample.bam)
    def remote = in_place ? ['bam', 'index'].findAll { field -> isUrl(sample[field]) } : []
    def files = ['bam', 'index', 'pileup', 'genotypes'].collectEntries { field ->
        def location = field in remote ? null : sample[field]
        def absolute = location && (isUrl(location) || location.startsWith('/'))
        [field, !location ? [] : absolute ? asFile(location) : sheet.resolveSibling(location)]
    }
    if (files.bam && !files.index) {
        files.index = indexBeside(files.bam)
    }
    return sample + [meta: [id: sample.id], files: files, urls: remote.collect { field -> sample[field] }]
}

// The plan's samples. Stops the run with all of the sheet's problems, if it has any.
def plannedSamples(plan_file, sheet, read_in_place) {
    def plan = new groovy.json.JsonSlurperClassic().parseText(plan_file.getText('UTF-8'))
    def samples = plan.samples.collect { sample -> locateSample(sample, sheet, read_in_place) }
    def unreadable = samples.collectMany { sample ->
        sample.files.values().findResults { path -> path ? fault(path) : null }.collect { message -> [row: sample.row, message: message] }
    }
    def problems = (plan.problems + unreadable).sort { problem -> problem.row }
    if (problems) {
        def count = problems.size() == 1 ? '1 problem' : "${problems.size()} problems"
        def lines = problems.collect { problem -> "\n  row ${problem.row}: ${problem.message}" }
        error("${sheet.toUriString()}: ${count}; nothing was run.${lines.join('')}")
    }
    return samples
}
