<?xml version="1.0" encoding="UTF-8"?>
<?xml-model href="pages.rnc" type="application/relax-ng-compact-syntax"?>
<page>
  <tag>pears</tag>
  <title>Training a tree flat</title>
  <para id="wall">Choose a wall that faces south.</para>
  <list kind="terms">
    <item><term>cordon</term> one stem, with short spurs</item>
  </list>
  <para>See <link ref="wall">above</link> before you plant.</para>
</page>
