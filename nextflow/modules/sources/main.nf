process CONTAMKIT_SOURCES {
    tag "${meta.id}"
    label 'process_medium'
    disk { (30.GB + 2.B * (pileups instanceof Path ? [pileups] : pileups).sum(0) { staged -> staged.size() }) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cohort:0.2.0"

    input:
    tuple val(meta), path(results, stageAs: 'results/*'), path(plan, stageAs: 'results/plan.json'), val(ids), path(pileups, stageAs: 'reads/?/*')
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    path unique, stageAs: 'unique/*'

    output:
    tuple val(meta), path("${prefix}.sources.json", glob: false), emit: json
    tuple val(meta), path("${prefix}.pairs.tsv", glob: false), emit: pairs
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def links = [ids, pileups instanceof Path ? [pileups] : pileups]
        .transpose()
        .collect { id, pileup -> id.toString() + '\n    ' + pileup.toString() }
        .join('\n    ')
    def arguments = [
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--unique': unique,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() }
    """
    mkdir -p results
    for bundle in results/*.bundle.tar reads/*/*.bundle.tar; do
        [ ! -e "\$bundle" ] || { tar -xf "\$bundle" -C results --no-same-owner || exit 75; rm "\$bundle"; }
    done
    while read -r id && read -r pileup; do ln -s "../\$pileup" "results/\$id.evidence"; done <<''
    ${links}

    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit sources results --arguments arguments.json --threads ${task.cpus} --quiet --override ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".sources.json "\$prefix".pairs.tsv
    """
}
