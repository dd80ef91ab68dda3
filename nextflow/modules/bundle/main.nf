process CONTAMKIT_BUNDLE {
    tag "${meta.id}"
    label 'process_single'
    disk { (30.GB + 2.B * (members instanceof Path ? [members] : members).sum(0) { member -> member.size() }) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.registry ? task.ext.registry + '/' : workflow.session.config[workflow.containerEngine ?: 'docker']?.registry ? '' : 'localhost/'}contamkit-cohort:0.2.0"

    input:
    tuple val(meta), val(names), path(members, stageAs: 'members/?/*')

    output:
    tuple val(meta), path("${prefix}.bundle.tar", glob: false), emit: bundle
    tuple val("${task.process}"), val('contamkit'), eval("contamkit --version | sed 's/contamkit //'"), topic: versions, emit: versions_contamkit

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def links = [names, members instanceof Path ? [members] : members]
        .transpose()
        .collect { name, member -> name.toString() + '\n    ' + member.toString() }
        .join('\n    ')
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p bundle "\$(dirname "\$prefix")"
    while read -r name && read -r member; do ln -s "../\$member" "bundle/\$name"; done <<''
    ${links}

    tar -chf "\$prefix".bundle.tar ${args} -C bundle .
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    read -r prefix <<''
    ./${prefix}

    mkdir -p "\$(dirname "\$prefix")"
    touch "\$prefix".bundle.tar
    """
}
