process CONTAMKIT_MAPPABILITYMERGE {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-mappability:0.2.0"

    input:
    tuple val(meta), path(shards, stageAs: 'shards/*')

    output:
    tuple val(meta), path("${prefix}.mappability-score.json", glob: false), emit: json
    tuple val(meta), path("${prefix}.unique.bed", glob: false), emit: unique
    tuple val(meta), path("${prefix}.mappability.bedgraph.gz", glob: false), emit: bedgraph
    tuple val(meta), path("${prefix}.mappability.bw", glob: false), emit: bigwig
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
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit mappability merge shards/* --arguments arguments.json --quiet --override ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".mappability-score.json "\$prefix".unique.bed "\$prefix".mappability.bedgraph.gz "\$prefix".mappability.bw
    """
}
