process CONTAMKIT_CLEANCALLREGIONS {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cleancall:0.2.0"

    input:
    tuple val(meta), val(pieces)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')

    output:
    tuple val(meta), path("${prefix}.regions.txt", glob: false), emit: regions
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def arguments = [
        '--pieces': pieces,
        '--panel': panel_files ? "panel/${panel}" : panel,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() }
    """
    read -r prefix <<''
    ./${prefix}

    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit cleancall regions --arguments arguments.json --override ${args} > "\$prefix".regions.txt
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    echo 1 > "\$prefix".regions.txt
    """
}
