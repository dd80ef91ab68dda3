ARG WHEEL_IMAGE LIBRARY_IMAGE
FROM ${WHEEL_IMAGE} AS wheel
FROM ${LIBRARY_IMAGE}
COPY --from=wheel /opt/contamkit/contamkit_mappability /opt/contamkit/contamkit_mappability
