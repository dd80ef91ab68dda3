process CONTAMKIT_PILEUP {
    tag "${meta.id}"
    label 'process_low'
    // Lanes are merged into a lightly compressed BAM beside them.
    disk { (30.GB + (bam instanceof Path || bam.size() < 2 ? 1.B : 4.B) * (bam instanceof Path ? [bam] : bam).sum(0) { staged -> staged.size() }) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-prepare:0.2.0"

    input:
    tuple val(meta), path(bam, stageAs: 'reads/?/*'), path(index, stageAs: 'index/*'), val(urls), val(sample)
    tuple val(meta2), path(fasta, stageAs: 'reference/*'), path(fasta_indexes, stageAs: 'reference/*')
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    tuple val(x_panel), path(x_panel_files, stageAs: 'x_panel/*')
    path unique, stageAs: 'unique/*'
    path targets, stageAs: 'targets/*'

    output:
    tuple val(meta), path("${prefix}.evidence", glob: false), emit: evidence, optional: true
    tuple val(meta), path("${prefix}.pileup.json", glob: false), emit: json, optional: true
    tuple val(meta), path("${prefix}.pileup.error.txt", glob: false), emit: error, optional: true
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def lanes = bam instanceof Path || bam.size() < 2 ? [] : bam.collect { lane -> '--lanes=' + lane.toString() }
    def arguments = [
        '--bam': lanes ? null : bam ?: urls[0],
        '--index': lanes ? null : index ?: urls[1],
        '--fasta': fasta,
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--x-panel': x_panel_files ? "x_panel/${x_panel}" : x_panel,
        '--unique': unique,
        '--targets': targets,
        '--sample': sample instanceof List ? null : sample,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() } + lanes + (sample instanceof List ? sample : [])
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit pileup --arguments arguments.json --threads ${task.cpus} --quiet --override ${args} ${args2}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".evidence "\$prefix".pileup.json
    """
}
