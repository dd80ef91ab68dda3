process CONTAMKIT_MAPPABILITYSCORE {
    tag "${meta.id}"
    label 'process_high'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-mappability:0.2.0"

    input:
    tuple val(meta), path(fasta, stageAs: 'reference/*'), val(shard), val(shards)

    output:
    tuple val(meta), path("${prefix}.mappability.${shard}-of-${count}.shard", glob: false), emit: shard
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    count = [shards].flatten()[0]
    def arguments = [
        '--fasta': fasta,
        '--shard': "${shard}/${count}",
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() } + [shards].flatten().drop(1)
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit mappability score --arguments arguments.json --threads ${task.cpus} --quiet --override ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    count = [shards].flatten()[0]
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".mappability.${shard}-of-${count}.shard
    """
}
