process CONTAMKIT_REPORT {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cohort:0.2.0"

    input:
    tuple val(meta), path(results, stageAs: 'results/*'), path(plan, stageAs: 'results/plan.json')
    val threshold

    output:
    tuple val(meta), path("summary.tsv"), emit: summary
    tuple val(meta), path("cohort.json"), emit: json
    tuple val(meta), path("report.html"), emit: html
    tuple val(meta), path("multiqc/*_mqc.json"), emit: multiqc
    tuple val(meta), path("calling.csv"), emit: calling_sheet
    tuple val(meta), path("plan.json"), emit: plan, optional: true
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def threshold_option = threshold ? "--threshold=${threshold.toString().replaceAll('[^0-9eE.,%+-]', '')}" : ''
    def keep_plan = plan ? 'cp results/plan.json .' : ''
    """
    for bundle in results/*.bundle.tar; do
        [ ! -e "\$bundle" ] || { tar -xf "\$bundle" -C results --no-same-owner || exit 75; rm "\$bundle"; }
    done
    contamkit report results --outdir . ${threshold_option} --calling-sheet calling.csv --quiet --override ${args}
    ${keep_plan}
    """

    stub:
    """
    mkdir multiqc
    touch summary.tsv cohort.json report.html multiqc/contamkit_mqc.json calling.csv
    """
}
