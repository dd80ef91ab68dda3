ARG WHEEL_IMAGE LIBRARY_IMAGE
FROM ${WHEEL_IMAGE} AS wheel
FROM ${LIBRARY_IMAGE}
COPY --from=wheel /opt/contamkit/contamkit_verifybamid2 /opt/contamkit/contamkit_verifybamid2
COPY --from=wheel /opt/contamkit/bin/*erify* /opt/contamkit/bin/
