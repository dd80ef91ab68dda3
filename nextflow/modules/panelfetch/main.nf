process CONTAMKIT_PANELFETCH {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-prepare:0.2.0"

    input:
    tuple val(meta), val(name)

    output:
    tuple val(meta), path("panel/*", arity: '1..*'), emit: panel_files
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson([name.toString()])}

    contamkit panel fetch --arguments arguments.json --outdir panel --override ${args}
    """

    stub:
    """
    mkdir panel
    touch panel/panel.UD panel/panel.mu panel/panel.bed
    """
}
