# What every tool's image shares. Build it with `make images`.
# Two stages are tagged: `wheel` holds all of contamkit, compiled, for the tools to copy from;
# `base` holds Python, the pinned dependencies and the library.
ARG BASE=debian:bookworm-slim
# Naming the tagged `wheel` here makes sure that the library and the tools come from one build.
ARG WHEEL_IMAGE=wheel

FROM ${BASE} AS system
# Nextflow needs bash and procps. Without libcurl, pysam cannot open a URL.
RUN apt-get update \
    && apt-get install -y --no-install-recommends bash ca-certificates libcurl4 procps python3 \
    && rm -rf /var/lib/apt/lists/*

FROM system AS dependencies
RUN apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
COPY requirements/build.txt requirements/cloud.txt requirements/runtime.txt /requirements/
# The optional secret is a CA bundle, for networks that inspect TLS.
RUN --mount=type=secret,id=ca \
    if [ -s /run/secrets/ca ]; then export PIP_CERT=/run/secrets/ca; fi \
    && python3 -m venv /opt/build \
    && /opt/build/bin/pip install --no-cache-dir -r /requirements/build.txt \
    && python3 -m venv --without-pip /opt/venv \
    && /opt/build/bin/pip --python /opt/venv/bin/python install --no-cache-dir --no-deps \
        -r /requirements/runtime.txt \
    && /opt/build/bin/pip install --no-cache-dir --no-deps --target /opt/cloud -r /requirements/cloud.txt \
    && /opt/venv/bin/python -c \
        "import site; open(site.getsitepackages()[0] + '/contamkit.pth', 'w').write('/opt/contamkit\n/opt/descriptions\n/opt/cloud')"

FROM dependencies AS wheel
WORKDIR /source
COPY pyproject.toml setup.py LICENSE ./
COPY shared shared
COPY tools tools
# /descriptions has what the cohort needs of each method: no statistics, and no command.
# `pip check` fails the build when pyproject.toml names a dependency that is not pinned.
RUN touch README.md \
    && /opt/build/bin/pip wheel --no-cache-dir --no-deps --no-build-isolation --wheel-dir /dist . \
    && /opt/build/bin/pip --python /opt/venv/bin/python install --no-deps --target /opt/contamkit \
        /dist/*.whl \
    && /opt/build/bin/pip --python /opt/venv/bin/python check \
    && mkdir -p /library/bin \
    && mv /opt/contamkit/bin/contamkit /library/bin/ \
    && mv /opt/contamkit/contamkit /opt/contamkit/contamkit-*.dist-info /library/ \
    && mkdir /descriptions \
    && cd /opt/contamkit \
    && for method in contamkit_*/method.py; do \
        find "${method%/*}" -maxdepth 1 -regextype egrep \
            -regex '.*/(__init__|method|settings|result|assessment)\.py' \
            -exec cp --parents -t /descriptions {} +; \
    done \
    && rm -rf /source/* /dist

FROM ${WHEEL_IMAGE} AS compiled

FROM system AS base
COPY --from=dependencies /opt/venv /opt/venv
ENV PATH=/opt/contamkit/bin:/opt/venv/bin:$PATH LANG=C.UTF-8
ARG PLATFORM VERSION
LABEL org.opencontainers.image.licenses=MIT org.opencontainers.image.version=$VERSION \
    org.contamkit.platform=$PLATFORM
# No ENTRYPOINT: Nextflow runs its own shell in the container.
CMD ["contamkit", "--help"]
COPY --from=compiled /library /opt/contamkit
