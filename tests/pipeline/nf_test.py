"""Carries out the modules' nf-test files on the tests' own engine, which has no nf-test.

It knows only the part of that language that they use, and runs all modules in one workflow.
"""

import json
import re

_INPUTS = r'process \{\s*"""(?P<inputs>.*?)"""'
_SETUP = (
    r'run\("(?P<name>\w+)", alias: "(?P<alias>\w+)"\) \{'
    rf'\s*script "(?P<script>\S+)"\s*{_INPUTS}'
)
_TEST = (
    rf'test\("(?P<title>[^"]+)"\) \{{\s*(?P<stub>options "-stub")?\s*when \{{\s*{_INPUTS}'
    r".*?then \{(?P<checks>.*?)\n        \}"
)
_HELPERS = """
import groovy.json.JsonOutput
import groovy.json.JsonSlurperClassic

class Output {
    @Delegate(interfaces = false) File file
    def getJson() { new JsonSlurperClassic().parse(file) }
    def getText() { file.text }
    def readLines() { file.readLines() }
    def size() { file.length() }
    def getLinesGzip() { new java.util.zip.GZIPInputStream(file.newInputStream()).readLines() }
}
def path(name) { new Output(file: new File(name.toString())) }
def plain(value) {
    if (value instanceof List) return value.collect { plain(it) }
    value instanceof Map ? value : "$value".toString()
}
def outputsOf(out) {
    def each = out.names.collect { name -> out."$name".toList().map { [name, plain(it)] } }
    channel.empty().mix(*each).toList().map { [success: true, out: it.collectEntries()] }
}
"""


def workflow_for(modules, is_stub):
    """A script that prints `passed MODULE` for each module whose test passes."""
    includes, calls = [], []

    def call(name, alias, script, inputs):
        includes.append(f"include {{ {name} as {alias} }} from '{script.resolve()}'")
        calls.append(f"input = []\n{inputs}\n{alias}(*input)")

    for module in modules:
        folder, name = module / "tests", f"CONTAMKIT_{module.name.upper()}"
        text = (folder / "main.nf.test").read_text()
        for step in re.finditer(_SETUP, text, re.S):
            call(step["name"], step["alias"], folder / step["script"], step["inputs"])
        [test] = (at for at in re.finditer(_TEST, text, re.S) if bool(at["stub"]) == is_stub)
        call(name, name, module / "main.nf", test["inputs"])
        stored = json.loads((folder / "main.nf.test.snap").read_text())[test["title"]]["content"]
        calls.append(f"""outputsOf({name}.out).subscribe {{ process ->
            def stored = new JsonSlurperClassic().parseText('{json.dumps(stored)}')
            def assertAll = {{ Closure... checks -> checks.each {{ it() }} }}
            def snapshot = {{ found -> [match: {{ -> [found] == stored }}] }}
            {test["checks"]}
            println 'passed {module.name}'
        }}""")
    return "\n".join([_HELPERS, *includes, "workflow {", "def input", *calls, "}"])
