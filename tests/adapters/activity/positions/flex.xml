<FlexQueryResponse><FlexStatement accountId="U7"><OpenPositions>
<OpenPosition assetCategory="OPT" symbol="TRNW  240621P00030000" position="-2" reportDate="20240215" levelOfDetail="SUMMARY" />
<OpenPosition assetCategory="OPT" symbol="TRNW  240621P00030000" position="-2" reportDate="20240215" levelOfDetail="LOT" />
<OpenPosition assetCategory="STK" symbol="TRNW" position="100" reportDate="20240215" levelOfDetail="SUMMARY" />
</OpenPositions></FlexStatement></FlexQueryResponse>
