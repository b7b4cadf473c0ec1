"""What exists only for earlier releases and their study folders. `pciv._compat` says how."""

from pciv._compat import keep_released_names

MOVED = {
    "gasoline.estimation.audit_chain": "gasoline.estimation._paper.audit_chain",
    "gasoline.estimation.claims": "gasoline.estimation._analyses.claims",
    "gasoline.estimation.event_study": "gasoline.estimation._analyses.event_study",
    "gasoline.estimation.everything": "gasoline.estimation._paper.all_exhibits",
    "gasoline.estimation.experiments": "gasoline.estimation._analyses.experiments",
    "gasoline.estimation.fixed": "gasoline.estimation._conventions",
    "gasoline.estimation.follow_ups": "gasoline.estimation._paper.follow_ups",
    "gasoline.estimation.gap": "gasoline.estimation._analyses.gap",
    "gasoline.estimation.headline": "gasoline.estimation._analyses.headline",
    "gasoline.estimation.late_reports": "gasoline.estimation._analyses.late_reports",
    "gasoline.estimation.pretrend": "gasoline.estimation._analyses.pretrend",
    "gasoline.estimation.requests": "gasoline.estimation._paper.requests",
    "gasoline.estimation.sensitivity": "gasoline.estimation._analyses.sensitivity",
    "gasoline.estimation.state_level": "gasoline.estimation._paper.state_level",
    "gasoline.estimation.tax_steps": "gasoline.estimation._analyses.tax_steps",
    "gasoline.estimation.truth": "gasoline.estimation._analyses.truth",
    "gasoline.estimation.usage": "gasoline.estimation._sample_used",
    "gasoline.estimation.verdicts": "gasoline.estimation._analyses.verdicts",
    "gasoline.workflow.controls": "gasoline._vintages.controls",
    "gasoline.workflow.documents": "gasoline._vintages.documents",
    "gasoline.workflow.selection": "gasoline._vintages.selection",
    "gasoline.workflow.vintage_sources": "gasoline._vintages.sources",
    "gasoline.workflow.vintages": "gasoline._vintages.definition",
    "gasoline.workflow.window": "gasoline._vintages.window",
    "gasoline.fetch.rules": "gasoline.workflow.fetching",
}

keep_released_names("gasoline", __path__[0], MOVED)
