// The Conda environment of a run: the modules' own, with this checkout as contamkit's source.
//
// Conda writes beside an environment file, and pip inside a source folder. So both are copied to
// the launch folder, and the checkout may be read-only.

def writeCondaEnvironment() {
    def folder = workflow.launchDir.resolve('.nextflow')
    def packed = packedSource()
    // The engine names an environment after its file's text, so any change of source makes a new one.
    def archive = "contamkit-${packed.md5()}.zip"
    folder.resolve(archive).bytes = packed
    def environment = workflow.projectDir.resolve('nextflow/modules/pileup/environment.yml').text
    folder.resolve('contamkit-environment.yml').text = environment.replace('contamkit[cloud] @ \u0024{CONTAMKIT_SOURCE}', "./${archive}[cloud]")
}

def packedSource() {
    def root = workflow.projectDir
    def sources = ['pyproject.toml', 'setup.py', 'README.md', 'LICENSE'].collect { name -> root.resolve(name) }
    ['shared', 'tools'].each { name ->
        root.resolve(name).eachFileRecurse { path -> path.name =~ /\.(py|pyi|pyx|pxd|h|typed|html|css|js|tsv)$/ ? sources.add(path) : null }
    }
    def packed = new java.io.ByteArrayOutputStream()
    new java.util.zip.ZipOutputStream(packed).withCloseable { zip ->
        sources.sort().each { path ->
            def entry = new java.util.zip.ZipEntry("contamkit/${root.relativize(path)}")
            entry.setTimeLocal(java.time.LocalDateTime.of(2000, 1, 1, 0, 0))
            zip.putNextEntry(entry)
            zip.write(path.bytes)
        }
    }
    return packed.toByteArray()
}
