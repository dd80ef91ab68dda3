process CONTAMKIT_CLEANCALLGATHER {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "contamkit-cleancall:0.1.0"

    input:
    tuple val(meta), path(pieces, stageAs: 'pieces/*')

    output:
    tuple val(meta), path("${prefix}.cleancall.json", glob: false), emit: json
    tuple val(meta), path("${prefix}.vcf.gz", glob: false), emit: vcf
    tuple val(meta), path("${prefix}.vcf.gz.tbi", glob: false), emit: tbi, optional: true
    tuple val(meta), path("${prefix}.vcf.gz.csi", glob: false), emit: csi, optional: true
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
    contamkit cleancall gather pieces ${options} --threads ${task.cpus} --quiet ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.cleancall.json ${quoted}.vcf.gz.tbi
    echo | gzip > ${quoted}.vcf.gz
    """
}
