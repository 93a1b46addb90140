<!DOCTYPE recipes SYSTEM "recipes.dtd">
<recipes>
  <recipe id="crumble" course="dessert">
    <title>Plum crumble</title>
    <oven celsius="180"/>
    <ingredients><item>plums</item><item>flour</item><item>butter</item></ingredients>
    <steps>
      <step>Rub the butter into the flour, and spread it over the plums.</step>
      <step>Bake for <timer>35 minutes</timer>.</step>
    </steps>
  </recipe>
  <recipe id="gazpacho" course="starter">
    <title>Gazpacho</title>
    <chill/>
    <ingredients><item>tomatoes</item><item>cucumber</item></ingredients>
    <steps><step>Blend, and chill.</step></steps>
  </recipe>
</recipes>
