<!DOCTYPE manual SYSTEM "manual.dtd">
<manual>
  <title>Pump</title>
  <!-- constraint-violated: a chapter for admins with no warning. -->
  <chapter audience="admin"><title>Start</title><summary>Switch it on.</summary></chapter>
  <!-- dependency-violated: the same title, and another summary. -->
  <chapter><title>Start</title><summary>Prime it first.</summary></chapter>
  <!-- document-invalid: no title. -->
  <chapter><para>Switch it off.</para></chapter>
</manual>
