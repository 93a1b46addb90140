<order xmlns="urn:example:orders" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="urn:example:orders orders.xsd" date="2026-03-02">
  <buyer xsi:type="firm">
    <name>Orchard Supplies</name>
    <vat>DE123456789</vat>
  </buyer>
  <line no="1" unit="kg"><item>Grafting wax</item><price>12.50</price></line>
  <line no="2"><item>Pruning saw</item><price>31.00</price></line>
  <card>ending in 4242</card>
</order>
