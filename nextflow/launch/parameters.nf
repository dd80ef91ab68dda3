// The pipeline's parameters: their help, and the checks that come before any task.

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

def checkCloud() {
    def config = workflow.session.config
    def executor = config.process?.executor ?: config.executor?.name
    def has_registry = !params.registry.toString().matches('localhost(/.*)?') || config.docker?.registry || config.process?.container
    def has_images = config.process?.any { selector, settings -> selector.startsWith('with') && settings.container }
    if (executor in ['awsbatch', 'google-batch', 'azurebatch'] && !has_registry && !has_images) {
        error("The ${executor} executor pulls contamkit's images from a registry. Push them (make images REGISTRY=...), and give --registry.")
    }
    // The profile chooses the mode before the engine has read a queue in a config file.
    if (executor == 'azurebatch' && params.queue && config.azure?.batch?.autoPoolMode) {
        error("The pool '${params.queue}' would be ignored. Set azure.batch.autoPoolMode = false beside params.queue, or give --queue.")
    }
}
