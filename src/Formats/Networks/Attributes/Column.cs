namespace Flowrel.Formats;

/// <summary>What a table's column or a graph's attribute says of an edge or node.</summary>
internal enum ColumnRole
{
    From,
    To,
    Id,

    /// <summary>True or false. Any other value is an error, unless it is a direction in words.</summary>
    Directed,

    /// <summary>A <c>direction</c> or <c>type</c>, which may say "one-way" but may just as well say "north" or "steel".</summary>
    DirectionOrType,
    Cost,

    /// <summary>True or false: whether every state above the lowest carries any flow.</summary>
    Unlimited,

    /// <summary>True or false: whether flow may pass through a node.</summary>
    Through,

    /// <summary>The same for the node at which an edge of a table starts.</summary>
    FromThrough,

    /// <summary>The same for the node at which it ends.</summary>
    ToThrough,

    /// <summary>The full capacity or, beside <see cref="Probability"/>, the capacity of one state.</summary>
    Capacity,

    /// <summary>A list with the capacity of each state.</summary>
    Capacities,

    /// <summary>A list with the probability of each state.</summary>
    Probabilities,

    /// <summary>The probability of one state, in a table that has a row for each state.</summary>
    Probability,
    Availability,
    Unavailability,

    /// <summary>The mean time to failure.</summary>
    Mttf,

    /// <summary>The mean time to repair.</summary>
    Mttr,

    /// <summary>Outages in a year.</summary>
    OutageRate,

    /// <summary>The hours that one outage lasts.</summary>
    OutageHours,
    Label,
    X,
    Y,

    /// <summary>The events that hit it: its shared-risk link groups. This role may occur many times.</summary>
    RiskGroups,

    /// <summary>The probability of a numbered state: p0, p1, … This role may occur many times too, and it must stay last.</summary>
    State,
}

/// <summary>A table's column or a graph's attribute that flowrel reads.</summary>
/// <param name="Rank">Of two columns with one role, the one of lower rank is used. For a state, it is the state's number.</param>
/// <param name="Unit">The unit that the header gives, such as <c>%</c> or <c>h</c>. It is empty if there is none.</param>
/// <param name="Index">The column's position in a table, from 0. It is null for a graph's attribute.</param>
internal sealed record Column(string Header, ColumnRole Role, int Rank, string Unit, int? Index = null);
