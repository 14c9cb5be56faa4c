<?xml version="1.0" encoding="UTF-8"?>
<!-- Fetches and runs ProGuard: mvn -f proguard.xml exec:java -Dexec.args=@RULES -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <groupId>example</groupId>
  <artifactId>proguard</artifactId>
  <version>1</version>
  <packaging>pom</packaging>

  <dependencies>
    <dependency>
      <groupId>com.guardsquare</groupId>
      <artifactId>proguard-base</artifactId>
      <version>7.8.1</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.5.0</version>
        <configuration>
          <mainClass>proguard.ProGuard</mainClass>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
