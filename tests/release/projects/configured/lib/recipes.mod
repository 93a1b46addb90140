<!-- A collection of recipes. -->
<!ELEMENT recipes (recipe+)>

<!-- One dish. It is either baked or served cold, or says neither. -->
<!ELEMENT recipe (title, (oven | chill)?, ingredients, steps, note?)>
<!ATTLIST recipe
  id     ID                           #REQUIRED
  course (starter | main | dessert)   #IMPLIED>

<!ELEMENT title (#PCDATA)>
<!ELEMENT oven EMPTY>
<!ATTLIST oven celsius CDATA #REQUIRED>
<!ELEMENT chill EMPTY>
<!ELEMENT ingredients (item+)>
<!ELEMENT item (#PCDATA)>
<!ELEMENT steps (step+)>
<!ELEMENT step (#PCDATA | timer)*>
<!ELEMENT timer (#PCDATA)>
<!ELEMENT note (#PCDATA)>
