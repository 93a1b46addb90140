<!DOCTYPE orders SYSTEM "shop.dtd">
<orders>
  <order delivery="post"><item code="C9"/><item code="H8"/><total>45.50</total>
    <address zip="3150" city="Corfe">2 Mill Lane</address><tracking/></order>
  <order delivery="pickup"><item code="C8"/><total>48.00</total><counter/></order>
  <order delivery="post"><item code="F1"/><total>44.50</total>
    <address zip="2040" city="Brill">3 Mill Lane</address></order>
  <order delivery="post"><item code="C1"/><total>65.50</total>
    <address zip="2040" city="Brill">2 Mill Lane</address><tracking/></order>
  <order delivery="pickup"><item code="E6"/><total>57.50</total></order>
  <order delivery="post"><item code="F9"/><total>23.00</total>
    <address zip="3150" city="Corfe">1 Mill Lane</address></order>
  <order delivery="post"><item code="G3"/><item code="G5"/>
    <address zip="1010" city="Ashby">3 Mill Lane</address></order>
  <order delivery="post"><item code="H3"/><item code="D3"/><total>85.00</total>
    <address zip="1020" city="Ashby">2 Elm Road</address><tracking/></order>
  <order delivery="pickup"><item code="C8"/><total>29.00</total></order>
  <order delivery="post"><item code="D4"/><item code="F1"/><total>49.50</total>
    <address zip="1010" city="Ashby">2 Mill Lane</address></order>
  <order delivery="pickup"><item code="E2"/><total>42.50</total></order>
  <order delivery="post"><item code="G7"/><total>77.50</total>
    <address zip="2040" city="Brill">2 Elm Road</address><tracking/></order>
  <order delivery="post"><item code="C2"/><total>49.00</total>
    <address zip="3150" city="Corfe">2 Elm Road</address><tracking/></order>
  <order delivery="pickup"><item code="G7"/><total>60.00</total></order>
  <order delivery="post"><item code="C5"/><total>43.50</total>
    <address zip="3150" city="Corfe">2 Mill Lane</address><tracking/></order>
  <order delivery="pickup"><item code="E3"/><total>66.00</total><counter/></order>
</orders>
