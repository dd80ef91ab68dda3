process CONTAMKIT_PILEUPVCF {
    tag "${meta.id}"
    label 'process_low'
    disk { (30.GB + 1.B * vcf.size() + 1.MB * prefixes.size()) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-prepare:0.2.0"

    input:
    tuple val(meta), path(vcf, stageAs: 'calls/*'), val(prefixes)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')

    output:
    tuple val(meta), path("**.evidence"), emit: evidence, optional: true
    tuple val(meta), path("**.pileup.json"), emit: json, optional: true
    tuple val(meta), path("**.pileup.error.txt"), emit: error, optional: true
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def arguments = ['--vcf': vcf, '--panel': panel_files ? "panel/${panel}" : panel]
        .findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() }
    """
    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    cat > prefixes.json <<''
    ${groovy.json.JsonOutput.toJson(prefixes)}

    contamkit pileup --arguments arguments.json --prefixes prefixes.json --out . --threads ${task.cpus} --quiet --override ${args}
    """

    stub:
    """
    cat > prefixes.txt <<''
    ${prefixes.values().collect { prefix -> './' + prefix }.join('\t')}

    tr '\\t' '\\n' < prefixes.txt | while read -r prefix; do
        mkdir -p "\$(dirname "\$prefix")"
        touch "\$prefix".evidence "\$prefix".pileup.json
    done
    """
}
