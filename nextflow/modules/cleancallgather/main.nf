process CONTAMKIT_CLEANCALLGATHER {
    tag "${meta.id}"
    label 'process_single'
    disk { (30.GB + 2.B * (pieces instanceof Path ? [pieces] : pieces).sum(0) { staged -> staged.size() }) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cleancall:0.2.0"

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
    def arguments = [
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() }
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit cleancall gather pieces --arguments arguments.json --threads ${task.cpus} --quiet --override ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".cleancall.json "\$prefix".vcf.gz.tbi
    echo "" | gzip > "\$prefix".vcf.gz
    """
}
