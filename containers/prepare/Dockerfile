ARG WHEEL_IMAGE LIBRARY_IMAGE
FROM ${WHEEL_IMAGE} AS wheel
FROM ${LIBRARY_IMAGE}
COPY --from=wheel /opt/contamkit/contamkit_prepare /opt/contamkit/contamkit_prepare
# The `cloud` extra, with which pileup reads a store in place.
COPY --from=wheel /opt/cloud /opt/cloud
