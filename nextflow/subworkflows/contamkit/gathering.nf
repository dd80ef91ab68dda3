// Collects every sample's files for a step of the whole cohort.
//
// A cloud task stages its inputs one by one, so a large cohort's go to it in a few tar files.

// One list of [name, file], in an order that lets -resume recognise it.
def named(outputs) {
    return outputs.map { _meta, output -> [output.name, output] }.toSortedList { first, second -> first[0] <=> second[0] }
}

// A task may take both the results and the reads, so each has half of the allowance.
def needsBundles(members, size) {
    return 2 * members.size() > size
}

// The inputs of CONTAMKIT_BUNDLE: none for a small cohort.
def toBundle(kind, members, job) {
    return members
        .map { all -> [members: all] }
        .combine(job)
        .flatMap { listed, given ->
            def batches = needsBundles(listed.members, given.bundle_size) ? listed.members.collate(given.bundle_size) : []
            batches.withIndex().collect { batch, number ->
                [[id: "${kind}${number + 1}".toString()], batch.collect { member -> member[0] }, batch.collect { member -> member[1] }]
            }
        }
}

// One item: the cohort's meta, and the names and files of the members. Bundles have no names.
def gathered(members, bundles) {
    return members
        .map { all -> [members: all] }
        .combine(named(bundles).map { all -> [bundles: all] })
        .map { listed, packed ->
            def names = packed.bundles ? [] : listed.members.collect { member -> member[0] }
            [[id: 'cohort'], names, (packed.bundles ?: listed.members).collect { member -> member[1] }]
        }
}

// One item for the cohort, of a few files.
def together(outputs) {
    return named(outputs).map { all -> [[id: 'cohort'], all.collect { member -> member[1] }] }
}
