process CONTAMKIT_SIMULATE {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-prepare:0.2.0"

    input:
    tuple val(meta), val(seed)

    output:
    tuple val(meta), path("simulated"), emit: cohort
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    """
    contamkit simulate cohort --preset demo --seed ${seed as Long} --outdir simulated --quiet --override ${args}
    """

    stub:
    """
    mkdir simulated
    cd simulated
    printf '1\\t99\\t100\\tA\\tG\\n' > panel.bed
    printf '1:100\\t1\\n' > panel.mu
    printf '0\\t0\\n' > panel.UD
    printf 'sample,bam,patient,status\\nnormal,stub.bam,p,0\\ntumour,stub.bam,p,1\\n' > samplesheet.csv
    echo '##fileformat=VCFv4.2' > x_panel.vcf
    gzip x_panel.vcf
    touch reference.fa stub.bam truth.tsv
    """
}
