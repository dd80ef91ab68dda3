process CONTAMKIT_CLEANCALLREGIONS {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "contamkit-cleancall:0.1.0"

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
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    def options = [
        '--pieces': pieces,
        '--panel': panel_files ? "panel/${panel}" : panel,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    contamkit cleancall regions ${options} ${args} > ${quoted}.regions.txt
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    echo 1 > ${quoted}.regions.txt
    """
}
