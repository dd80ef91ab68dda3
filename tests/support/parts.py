"""Choosing among the parts of the benchmarks, or of the validation, by name."""


def chosen_parts(parser, modules, wanted):
    """Each part is called MODULE.FUNCTION. A module's name alone means all of its parts."""
    parts = {
        f"{module.__name__.rpartition('.')[2]}.{part.__name__}": part
        for module in modules
        for part in module.PARTS
    }
    for word in wanted:
        if not any(word in (name, name.partition(".")[0]) for name in parts):
            parser.error(f"no part {word}. Choose from: {', '.join(parts)}")
    return {
        name: part
        for name, part in parts.items()
        if not wanted or name in wanted or name.partition(".")[0] in wanted
    }
