<site>
  <people>
    <person id="p1">
      <name>Seller one</name>
      <emailaddress>one@example.org</emailaddress>
      <phone>555 0101</phone>
      <homepage>https://example.org/one</homepage>
      <address><street>1 Mill Lane</street><city>Kingston</city><province>Ontario</province></address>
    </person>
    <person id="p2"><name>Buyer two</name></person>
  </people>
  <open_auctions>
    <open_auction>
      <type>regular</type><quantity>1</quantity><initial>20</initial><reserve>45</reserve>
      <seller person="p1"/>
      <bidder><date>2026-03-01</date><increase>5</increase></bidder>
    </open_auction>
  </open_auctions>
  <closed_auctions>
    <closed_auction><seller person="p1"/><buyer person="p2"/><price>80</price></closed_auction>
  </closed_auctions>
</site>
