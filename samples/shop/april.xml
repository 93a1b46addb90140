<!DOCTYPE orders SYSTEM "shop.dtd">
<orders>
  <order delivery="pickup"><item code="A8"/><item code="D1"/><total>25.00</total></order>
  <order delivery="pickup"><item code="B4"/><item code="A4"/><total>57.50</total><counter/></order>
  <order delivery="pickup"><item code="B3"/><total>84.50</total><counter/></order>
  <order delivery="post"><item code="D3"/><total>26.50</total>
    <address zip="1010" city="Ashby">2 Elm Road</address><tracking/></order>
  <order delivery="pickup"><item code="D7"/><total>43.00</total></order>
  <order delivery="post"><item code="B6"/><total>43.00</total>
    <address zip="1020" city="Ashby">3 Mill Lane</address><tracking/></order>
  <order delivery="post"><item code="F3"/><total>66.50</total>
    <address zip="2040" city="Brill">3 Elm Road</address><tracking/></order>
  <order delivery="pickup"><item code="F7"/><item code="A9"/><total>58.50</total></order>
  <order delivery="pickup"><item code="C4"/><total>20.00</total></order>
  <order delivery="pickup"><item code="F9"/><item code="E8"/><total>18.50</total></order>
  <order delivery="post"><item code="F9"/><total>83.50</total>
    <address zip="1010" city="Ashby">1 Mill Lane</address><tracking/></order>
  <order delivery="pickup"><item code="F5"/><total>27.00</total></order>
  <order delivery="pickup"><item code="C1"/><total>15.50</total><counter/></order>
  <order delivery="pickup"><item code="H7"/><total>23.00</total></order>
  <order delivery="pickup"><item code="D3"/><total>77.00</total></order>
  <order delivery="pickup"><item code="G6"/><total>24.00</total></order>
</orders>
