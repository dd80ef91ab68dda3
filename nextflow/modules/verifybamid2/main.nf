process CONTAMKIT_VERIFYBAMID2 {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "contamkit-verifybamid2:0.1.0"

    input:
    tuple val(meta), path(pileup, stageAs: 'reads/*'), path(genotypes, stageAs: 'genotypes/*'), val(sample)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    path unique, stageAs: 'unique/*'

    output:
    tuple val(meta), path("${prefix}.verifybamid2.json", glob: false), emit: json, optional: true
    tuple val(meta), path("${prefix}.selfSM", glob: false), emit: self_sm, optional: true
    tuple val(meta), path("${prefix}.Ancestry", glob: false), emit: ancestry, optional: true
    tuple val(meta), path("${prefix}.verifybamid2.error.txt", glob: false), emit: error, optional: true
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
        '--unique': unique,
        '--sample': sample,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    contamkit verifybamid2 ${options} --threads ${task.cpus} --quiet ${args} ${args2}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.verifybamid2.json ${quoted}.selfSM ${quoted}.Ancestry
    """
}
