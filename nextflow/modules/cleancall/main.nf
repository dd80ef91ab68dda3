process CONTAMKIT_CLEANCALL {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    container "contamkit-cleancall:0.1.0"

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
        .collect { id, pileup -> ['../' + pileup.toString(), "results/${id}.evidence"].collect { word -> "'" + word.toString().replace("'", "'\\''") + "'" } }
        .collect { words -> "ln -s ${words.join(' ')}" }
        .join('\n    ')
    def options = [
        '--input': samplesheet,
        '--panel': panel_files ? "panel/${panel}" : panel,
        '--region': region,
        '--haplotypes': haplotypes,
        '--genetic-map': genetic_map,
        '--out': prefix,
    ].findAll { _flag, value -> value }
        .collect { flag, value -> "${flag}='" + value.toString().replace("'", "'\\''") + "'" }
        .join(' ')
    """
    mkdir results
    ${links}
    contamkit cleancall ${options} ${refine ? '--refine' : ''} --threads ${task.cpus} --quiet ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    def quoted = "'./" + prefix.toString().replace("'", "'\\''") + "'"
    """
    mkdir -p "\$(dirname ${quoted})"
    touch ${quoted}.cleancall.json ${quoted}.vcf.gz.tbi
    echo | gzip > ${quoted}.vcf.gz
    """
}
