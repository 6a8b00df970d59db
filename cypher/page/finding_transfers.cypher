// The transfers of some findings, as JSON text, and each of their accounts that has a role, with that role.
// :param findings => ['0123456789abcdef']
UNWIND $findings AS id
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: id})
RETURN id, finding.transfers AS transfers, finding.outsideTransfers AS outside_transfers,
       COLLECT {
         MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account) WHERE part.role IS NOT NULL
         RETURN [a.id, part.role]
       } AS roles
