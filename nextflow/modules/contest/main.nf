process CONTAMKIT_CONTEST {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "contamkit-contest:0.1.0"

    input:
    tuple val(meta), path(pileup, stageAs: 'reads/*'), path(genotypes, stageAs: 'genotypes/*'), path(normal, stageAs: 'normal/*'), val(sample)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    path unique, stageAs: 'unique/*'

    output:
    tuple val(meta), path("${prefix}.contest.json", glob: false), emit: json, optional: true
    tuple val(meta), path("${prefix}.contest.txt", glob: false), emit: contest_table, optional: true
    tuple val(meta), path("${prefix}.contamination.table", glob: false), emit: contamination_table, optional: true
    tuple val(meta), path("${prefix}.contest.error.txt", glob: false), emit: error, optional: true
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def options = [
        '--pileup': pileup,
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--genotypes': genotypes,
        '--normal': normal,
        '--unique': unique,
        '--sample': sample,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    contamkit contest ${options} --threads ${task.cpus} --quiet ${args} ${args2}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.contest.json ${quoted}.contest.txt ${quoted}.contamination.table
    """
}
