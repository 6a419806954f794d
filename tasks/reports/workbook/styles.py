"""The house style. A cell names some of these, and a later one wins."""

NAVY, MUTED = "#1F4568", "#5B6875"
STYLES: dict[str, dict[str, object]] = {
    "text": {"indent": 1, "align": "left"},
    "prose": {"indent": 1, "align": "left", "text_wrap": True},
    "month": {"num_format": "yyyy-mm", "indent": 1, "align": "left"},
    "money": {"num_format": "#,##0.00_);(#,##0.00);0.00_)"},
    "difference": {"num_format": '+#,##0.00_);(#,##0.00);"–"_)', "align": "right"},
    "count": {"num_format": "#,##0_)"},
    "factor": {"num_format": "0.0000_)"},
    "percent": {"num_format": "0.0%_)"},
    "weight": {"num_format": "General_)"},
    "title": {"font_size": 16, "font_color": NAVY, "bold": True},
    "note": {"font_color": MUTED},
    "draft": {"font_color": "#96560A", "bold": True},
    "caption": {"font_color": NAVY, "bold": True},
    "heading": {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "vcenter"},
    "right": {"align": "right"},
    "total": {"bold": True, "font_color": "black", "bg_color": "#E8F0F7", "bottom": 1, "bottom_color": NAVY},
    "stored": {"font_color": "#0000C8"},
    "input": {"font_color": "#0000C8", "bg_color": "#FFF8DC"},
    "link": {"font_color": NAVY, "underline": 1},
    "result": {"bold": True},
}
