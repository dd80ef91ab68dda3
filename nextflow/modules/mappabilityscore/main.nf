process CONTAMKIT_MAPPABILITYSCORE {
    tag "${meta.id}"
    label 'process_high'

    conda "${moduleDir}/environment.yml"
    container "contamkit-mappability:0.1.0"

    input:
    tuple val(meta), path(fasta, stageAs: 'reference/*'), val(shard), val(shards)

    output:
    tuple val(meta), path("${prefix}.mappability.${shard}-of-${shards}.shard", glob: false), emit: shard
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def options = [
        '--fasta': fasta,
        '--shard': "${shard}/${shards}",
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    contamkit mappability score ${options} --threads ${task.cpus} --quiet ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.mappability.${shard}-of-${shards}.shard
    """
}
