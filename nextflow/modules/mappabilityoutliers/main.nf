process CONTAMKIT_MAPPABILITYOUTLIERS {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-mappability:0.2.0"

    input:
    tuple val(meta), path(results, stageAs: 'results/*')

    output:
    tuple val(meta), path("${prefix}.mappability-outliers.tsv", glob: false), emit: table
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def arguments = [
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() }
    """
    for bundle in results/*.bundle.tar; do
        [ ! -e "\$bundle" ] || { tar -xf "\$bundle" -C results --no-same-owner || exit 75; rm "\$bundle"; }
    done
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit mappability outliers results/* --arguments arguments.json --quiet --override ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".mappability-outliers.tsv
    """
}
