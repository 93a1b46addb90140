<schema xmlns="http://purl.oclc.org/dsdl/schematron">
  <pattern>
    <!-- assertion-guaranteed: the DTD requires it already. -->
    <rule context="chapter/warning"><assert test="para">A warning says something.</assert></rule>
    <!-- rule-shadowed: every warning is in a chapter. -->
    <rule context="warning[title]"><assert test="normalize-space(title)">A title is not blank.</assert></rule>
  </pattern>
</schema>
