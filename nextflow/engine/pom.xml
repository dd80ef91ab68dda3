<?xml version="1.0" encoding="UTF-8"?>
<!-- The pinned Nextflow engine of the tests and the demo; see ./nextflow. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>contamkit</groupId>
  <artifactId>nextflow-engine</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <!-- Not every module is published for every release, hence the two versions. -->
    <dependency>
      <groupId>io.nextflow</groupId>
      <artifactId>nextflow</artifactId>
      <version>25.04.0</version>
      <exclusions>
        <exclusion>
          <groupId>io.seqera</groupId>
          <artifactId>lib-trace</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>io.nextflow</groupId>
      <artifactId>nf-commons</artifactId>
      <version>25.04.4</version>
    </dependency>
    <dependency>
      <groupId>io.nextflow</groupId>
      <artifactId>nf-httpfs</artifactId>
      <version>25.04.4</version>
    </dependency>
  </dependencies>
</project>
