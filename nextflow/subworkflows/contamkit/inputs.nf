// Finds every file that a task needs. A cloud task sees only its declared inputs, and the plan is
// made in such a task, so indexes and the parts of a panel have to be looked for from here.
//
// These functions return problems rather than raise them: the engine hides the message of an error
// that a function raises inside an operator.

include { methodSettings } from './settings'

def isUrl(location) {
    return location.toString() ==~ /^[A-Za-z][A-Za-z0-9+.-]+:\/\/.*/
}

def asFile(location) {
    return location instanceof Path ? location : file(location.toString(), glob: false)
}

def existingSiblings(path, names) {
    return names.collect { name -> path.resolveSibling(name.toString()) }.findAll { sibling -> sibling.exists() }
}

// Behind a closed folder, a file only seems to be missing.
def isDenied(path) {
    if (path.exists() || !path.parent) {
        return !java.nio.file.Files.isReadable(path)
    }
    return path.parent.isDirectory() ? !java.nio.file.Files.isExecutable(path.parent) : !path.parent.exists() && isDenied(path.parent)
}

// Why a file cannot be given to a task, or null.
def fault(path) {
    if (path.scheme == 'file' && isDenied(path)) {
        return "${path.toUriString()} cannot be read: Permission denied. Check its permissions, and its folders'."
    }
    if (!path.exists() || (path.scheme == 'file' && path.isDirectory())) {
        return "${path.scheme == 'file' ? 'no such file' : 'no such file, or access to it is denied'}: ${path.toUriString()}"
    }
    // Nextflow writes these into its staging commands as they are, where the shell would act on them.
    if ((path.scheme == 'file' ? path.toString() : path.name) =~ /[\u0024*?\[{\n]/) {
        return "Nextflow cannot stage a path that holds one of \$*?[{. Rename it: ${path.toUriString()}"
    }
    return null
}

def faults(files) {
    return files.findResults { path -> path ? fault(path) : null }
}

def optionalFile(location) {
    return location ? asFile(location) : []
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
        return [prefix, parts]
    }
    def is_path = location.toString().contains('/') || (path.exists() && !path.isDirectory())
    return [path.name, is_path ? [path] : []]
}

// The job's settings, with its files in the shapes that the modules take.
def locateJob(given) {
    def job = given + [
        input: optionalFile(given.input),
        reference: referenceInput(given.fasta),
        panel: panelInput(given.panel),
        x_panel: panelInput(given.x_panel),
        unique: optionalFile(given.unique),
        targets: optionalFile(given.targets),
        ped: optionalFile(given.ped),
        setting_files: methodSettings().findAll { _name, kind -> kind == 'file' }.collectEntries { name, _kind -> [name, optionalFile(given[name])] },
        shards: (given.shards ?: 1).toString().toInteger(),
        bundle_size: (given.bundle_size ?: 500).toString().toInteger(),
    ]
    def files = [job.input, job.reference[1], job.unique, job.targets, job.ped] + job.panel[1] + job.x_panel[1] + job.setting_files.values().toList()
    return job + [problems: faults(files).join('\n')]
}

// The newest, as `contamkit pileup` would choose.
def indexBeside(alignment) {
    def suffixes = alignment.name.toLowerCase().endsWith('.cram') ? ['crai'] : ['bai', 'csi']
    def names = [alignment.name, alignment.baseName].collectMany { stem -> suffixes.collect { suffix -> "${stem}.${suffix}" } }
    return existingSiblings(alignment, names).max { index -> index.lastModified() } ?: []
}

// The URL of a cell, if it has one. A store has no folders, so `.` and `..` are worked out here.
def urlOf(location, sheet) {
    if (!location || isUrl(location)) {
        return location
    }
    if (sheet.scheme == 'file' || location =~ /^~?\//) {
        return null
    }
    def is_web = sheet.scheme in ['http', 'https', 'ftp']
    def parts = (is_web ? sheet.toUriString().tokenize('?')[0] : sheet.toUriString()).tokenize('/')
    def names = (parts.drop(2).dropRight(1) + location.tokenize('/')).inject([]) { above, name ->
        name == '..' ? above.dropRight(1) : name == '.' ? above : above + name
    }
    def url = "${parts[0]}//${parts[1]}/${names.join('/')}".toString()
    return is_web ? url.replace(' ', '%20') : url
}

def inSheet(location, sheet) {
    if (location.startsWith('~/')) {
        return asFile((System.getenv('HOME') ?: System.getProperty('user.home')) + location.substring(1))
    }
    def whole = location.startsWith('/') ? location : urlOf(location, sheet)
    return whole ? asFile(whole) : sheet.resolveSibling(location)
}

// A sample of the plan, with `files` to stage and `urls` to read in place.
def locateSample(sample, sheet, read_in_place) {
    def in_place = read_in_place && urlOf(sample.bam, sheet) && !sample.lanes
    def remote = in_place ? ['bam', 'index'].findAll { field -> urlOf(sample[field], sheet) } : []
    def files = ['bam', 'index', 'pileup', 'vcf', 'genotypes'].collectEntries { field ->
        def location = field in remote ? null : sample[field]
        [field, location ? inSheet(location, sheet) : []]
    }
    if (files.bam && !files.index) {
        files.index = indexBeside(files.bam)
    }
    // Lanes are read whole, so they are always staged.
    def lanes = sample.lanes.collect { lane -> lane + [file: inSheet(lane.bam, sheet)] }
    def rows = [[sample.row, files.values()]] + lanes.collect { lane -> [lane.row, [lane.file]] }
    def problems = rows.collectMany { row, paths -> faults(paths).collect { message -> [row: row, message: message] } }
    return sample + [meta: [id: sample.id], files: files, lanes: lanes, urls: remote.collect { field -> urlOf(sample[field], sheet) }, problems: problems]
}

// Each look at a store is a request, and a large cohort needs tens of thousands.
def locateSamples(samples, job) {
    def pool = java.util.concurrent.Executors.newFixedThreadPool(16)
    def searches = samples.collect { sample -> pool.submit({ -> locateSample(sample, job.input, job.read_in_place) } as java.util.concurrent.Callable) }
    pool.shutdown()
    return searches.collect { search -> search.get() }
}

// The plan's samples, and one message with all of the sheet's problems.
def locateCohort(plan_file, job) {
    def plan = new groovy.json.JsonSlurperClassic().parseText(plan_file.getText('UTF-8'))
    def samples = locateSamples(plan.samples, job)
    def unreadable = samples.collectMany { sample -> sample.problems }
    def lines = (plan.problems + unreadable).sort { problem -> problem.row }.collect { problem -> "\n  row ${problem.row}: ${problem.message}" }
    def count = lines.size() == 1 ? '1 problem' : "${lines.size()} problems"
    def problems = lines ? "${job.input.toUriString()}: ${count}; nothing was run.${lines.join('')}" : ''
    if ('mappability-score' in plan.cohort_steps && !job.reference[1]) {
        problems = 'mappability needs --unique, or --fasta to find the unique regions in.'
    }
    plan.warnings.each { warning -> log.warn(warning) }
    if (job.read_in_place && samples.any { sample -> sample.lanes.any { lane -> lane.file.scheme != 'file' } }) {
        log.warn('Lanes are merged whole, so they are staged in spite of --read_in_place.')
    }
    return [samples: samples, steps: plan.cohort_steps, commands: plan.cohort_commands, problems: problems]
}
