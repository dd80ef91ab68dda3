process CONTAMKIT_VERIFYBAMID2BAM {
    tag "${meta.id}"
    label 'process_low'
    disk { (30.GB + 1.B * bam.size()) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-verifybamid2:0.2.0"

    input:
    tuple val(meta), path(bam, stageAs: 'reads/*'), path(bai, stageAs: 'index/*')
    tuple path(svd_ud), path(svd_mu), path(svd_bed)
    path refvcf, stageAs: 'vcf/*'
    path references, stageAs: 'reference/*'

    output:
    tuple val(meta), path("${prefix}.verifybamid2.json", glob: false), emit: json
    tuple val(meta), path("${prefix}.selfSM", glob: false), emit: self_sm
    tuple val(meta), path("${prefix}.Ancestry", glob: false), emit: ancestry, optional: true
    tuple val(meta), path("${prefix}.log", glob: false), emit: log
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def arguments = [
        '--bam': bam,
        '--index': bai,
        '--panel': svd_ud ?: refvcf,
        '--fasta': (references instanceof Path ? [references] : references).find { part -> !(part.name =~ /\.(fai|gzi|dict)$/) },
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() }
    """
    read -r prefix <<''
    ./${prefix}

    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    mkdir -p "\$(dirname "\$prefix")"
    contamkit verifybamid2 --arguments arguments.json --threads ${task.cpus} --override ${args} > "\$prefix".log
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".verifybamid2.json "\$prefix".selfSM "\$prefix".Ancestry "\$prefix".log
    """
}
