process CONTAMKIT_CLEANCALL {
    tag "${meta.id}"
    label 'process_medium'
    disk { (30.GB + 2.B * (pileups instanceof Path ? [pileups] : pileups).sum(0) { staged -> staged.size() }) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cleancall:0.2.0"

    input:
    tuple val(meta), path(samplesheet), val(ids), path(pileups, stageAs: 'reads/?/*'), val(region)
    tuple val(panel), path(panel_files, stageAs: 'panel/*')
    tuple val(refine), path(haplotypes, stageAs: 'haplotypes/*'), path(genetic_map, stageAs: 'map/*')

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
    def links = [ids, pileups instanceof Path ? [pileups] : pileups]
        .transpose()
        .collect { id, pileup -> id.toString() + '\n    ' + pileup.toString() }
        .join('\n    ')
    def arguments = [
        '--input': samplesheet,
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--region': region,
        '--haplotypes': haplotypes,
        '--genetic-map': genetic_map,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> flag + '=' + value.toString() } + (refine instanceof List ? refine : refine ? ['--refine'] : [])
    """
    mkdir results
    for bundle in reads/*/*.bundle.tar; do
        [ ! -e "\$bundle" ] || { tar -xf "\$bundle" -C results --no-same-owner || exit 75; rm "\$bundle"; }
    done
    while read -r id && read -r pileup; do ln -s "../\$pileup" "results/\$id.evidence"; done <<''
    ${links}

    cat > arguments.json <<''
    ${groovy.json.JsonOutput.toJson(arguments)}

    contamkit cleancall --arguments arguments.json --threads ${task.cpus} --quiet --override ${args}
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
