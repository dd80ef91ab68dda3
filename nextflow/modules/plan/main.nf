process CONTAMKIT_PLAN {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cohort:0.2.0"

    input:
    tuple val(meta), path(samplesheet, stageAs: 'sheet/*'), val(tools)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    tuple val(x_panel), path(x_panel_files, stageAs: 'x_panel/*')
    path unique, stageAs: 'unique/*'

    output:
    tuple val(meta), path("plan.json"), emit: plan
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def arguments = [
        '--input': samplesheet instanceof Path ? samplesheet : samplesheet[0],
        '--ped': samplesheet instanceof Path ? null : samplesheet[1],
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--x-panel': x_panel_files ? "x_panel/${x_panel}" : x_panel,
        '--unique': unique,
        '--tools': tools instanceof List ? null : tools,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() } + (tools instanceof List ? tools : [])
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit plan --arguments arguments.json --defer-checks --override ${args} > plan.json
    """

    stub:
    // A real plan, which takes a second, lets a stub run reach every later process.
    def arguments = [
        '--input': samplesheet instanceof Path ? samplesheet : samplesheet[0],
        '--ped': samplesheet instanceof Path ? null : samplesheet[1],
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--x-panel': x_panel_files ? "x_panel/${x_panel}" : x_panel,
        '--unique': unique,
        '--tools': tools instanceof List ? null : tools,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() } + (tools instanceof List ? tools : [])
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit plan --arguments arguments.json --defer-checks > plan.json
    """
}
