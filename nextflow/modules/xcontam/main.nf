process CONTAMKIT_XCONTAM {
    tag "${meta.id}"
    label 'process_single'
    disk { (30.GB + 1.B * (pileup instanceof Path ? pileup : pileup[0]).size()) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-xcontam:0.2.0"

    input:
    tuple val(meta), path(pileup, stageAs: 'reads/*'), val(sample)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    path unique, stageAs: 'unique/*'
    val method

    output:
    tuple val(meta), path("${prefix}.xcontam.json", glob: false), emit: json, optional: true
    tuple val(meta), path("${prefix}.contaminationX.txt", glob: false), emit: contaminationx, optional: true
    tuple val(meta), path("${prefix}.nuclear_contamination.txt", glob: false), emit: eager_table, optional: true
    tuple val(meta), path("${prefix}.nuclear_contamination_mqc.json", glob: false), emit: eager_multiqc, optional: true
    tuple val(meta), path("${prefix}.xcontam.error.txt", glob: false), emit: error, optional: true
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def arguments = [
        '--pileup': pileup instanceof Path ? pileup : pileup[0],
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--method': method,
        '--unique': unique,
        '--sample': sample instanceof List ? null : sample,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() } + (sample instanceof List ? sample : [])
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit xcontam --arguments arguments.json --threads ${task.cpus} --quiet --override ${args} ${args2}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".xcontam.json "\$prefix".contaminationX.txt "\$prefix".nuclear_contamination.txt "\$prefix".nuclear_contamination_mqc.json
    """
}
