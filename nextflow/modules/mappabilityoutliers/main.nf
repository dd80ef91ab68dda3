process CONTAMKIT_MAPPABILITYOUTLIERS {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "contamkit-mappability:0.1.0"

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
    def options = [
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    contamkit mappability outliers results/* ${options} --quiet ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.mappability-outliers.tsv
    """
}
