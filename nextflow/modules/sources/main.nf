process CONTAMKIT_SOURCES {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    container "contamkit-cohort:0.1.0"

    input:
    tuple val(meta), path(results, stageAs: 'results/*'), path(plan, stageAs: 'results/plan.json'), val(ids), path(pileups, stageAs: 'reads/?/*')
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    path unique, stageAs: 'unique/*'

    output:
    tuple val(meta), path("${prefix}.sources.json", glob: false), emit: json
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def links = [ids, pileups instanceof Path ? [pileups] : pileups]
        .transpose()
        .collect { id, pileup -> ['../' + pileup.toString(), "results/${id}.evidence"].collect { word -> "'" + word.toString().replace("'", "'\\''") + "'" } }
        .collect { words -> "ln -s ${words.join(' ')}" }
        .join('\n    ')
    def options = [
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--unique': unique,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    ${links}
    contamkit sources results ${options} --threads ${task.cpus} --quiet ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.sources.json
    """
}
