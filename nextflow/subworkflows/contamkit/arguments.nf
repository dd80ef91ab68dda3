// The arguments that go into the plan, and those that come out of it.

include { methodSettings } from './settings'

// For `contamkit plan`, which checks the settings and hands each to the steps that take it.
// Of a file it need only know that there is one.
def planArguments(job) {
    def files = job.setting_files + [fasta: job.reference[1], targets: job.targets]
    def kinds = methodSettings() + [tools: 'value', fasta: 'file', targets: 'file'] + (job.precision ? [threshold: 'value'] : [:])
    return kinds.findResults { name, kind ->
        def flag = '--' + name.replace('_', '-')
        def value = kind == 'file' ? (files[name] ? files[name].name : null) : job[name]?.toString()
        !value ? null : kind != 'switch' ? flag + '=' + value : value.toBoolean() ? flag : null
    }
}

// A step's arguments, among the commands of a sample or of the cohort.
def argumentsOf(commands, step) {
    return commands.find { command -> command.step == step }?.arguments ?: []
}

// The files that settings give to a step, by flag.
def settingFiles(commands, step, job) {
    def files = commands.find { command -> command.step == step }?.files ?: []
    return files
        .findAll { input -> input.origin == 'run' && job.setting_files[input.name] }
        .collectEntries { input -> [input.flag, job.setting_files[input.name]] }
}
