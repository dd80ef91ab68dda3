ARG WHEEL_IMAGE LIBRARY_IMAGE
FROM ${WHEEL_IMAGE} AS wheel
FROM ${LIBRARY_IMAGE}
COPY --from=wheel /opt/contamkit/contamkit_cohort /opt/contamkit/contamkit_cohort
COPY --from=wheel /descriptions /opt/descriptions
