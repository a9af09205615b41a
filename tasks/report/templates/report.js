"use strict";
{% include "tables.js" %}

{% include "charts.js" %}

{% include "nodes.js" %}

{% include "units.js" %}

{% include "page.js" %}
