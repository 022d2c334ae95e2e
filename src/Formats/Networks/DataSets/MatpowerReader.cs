using System.Text.RegularExpressions;

namespace Flowrel.Formats;

/// <summary>
/// Reads a MATPOWER case as a transport model. Generators are edges from one source to their buses, branches and DC lines are
/// edges between buses, and each bus with a load is a sink that takes no more than that load.
/// </summary>
internal sealed partial class MatpowerReader(NetworkDraft draft)
{
    /// <summary>The name of the source that feeds every generator.</summary>
    private const string GenerationNode = "generation";

    /// <summary>The bus type of a bus that is out of service.</summary>
    private const int IsolatedBusType = 4;

    // The columns of MATPOWER's caseformat, counted from 0.
    private const int BusTypeColumn = 1;
    private const int BusPdColumn = 2;
    private const int GeneratorStatusColumn = 7;
    private const int GeneratorPmaxColumn = 8;
    private const int BranchRateAColumn = 5;
    private const int BranchStatusColumn = 10;
    private const int DcLineStatusColumn = 2;
    private const int DcLinePminColumn = 9;
    private const int DcLinePmaxColumn = 10;

    private readonly MatpowerCase tables = new(draft);
    private readonly HashSet<string> isolatedBuses = [];
    private readonly List<int> unlimitedEdges = [];
    private readonly List<Terminal> sources = [new(GenerationNode)];
    private readonly List<Terminal> sinks = [];

    public static bool Recognises(string start) => CaseStatement().IsMatch(start);

    public static void Read(NetworkDraft draft) => new MatpowerReader(draft).ReadCase();

    [GeneratedRegex(@"^[ \t]*(function[ \t]+mpc|(\w+\.)?(bus|baseMVA))[ \t]*=", RegexOptions.Multiline)]
    private static partial Regex CaseStatement();

    /// <summary>Reads a number or a quotient of two. Null stands for <c>Inf</c>, which is no limit.</summary>
    private static decimal? ReadLimit(DataLine row, int column, string what)
    {
        string text = column < row.Count ? row[column] : "";
        if (text.Split('/') is [var above, var below]
            && ExactDecimal.TryParse(above, out decimal dividend) && ExactDecimal.TryParse(below, out decimal divisor) && divisor > 0)
        {
            return Math.Sign(dividend) * row.Draft.FractionOf(Math.Abs(dividend), 1, divisor);
        }
        return text.TrimStart('+', '-').Equals("inf", StringComparison.OrdinalIgnoreCase) ? null : row.Number(column, what);
    }

    private void ReadCase()
    {
        int ratingColumn = BranchRateAColumn + NameText.Key(draft.Options.Capacity ?? "rateA") switch
        {
            "ratea" => 0,
            "rateb" => 1,
            "ratec" => 2,
            _ => throw draft.File.Error("a branch's capacity is one of rateA, rateB and rateC. Give --capacity one of them."),
        };
        ReadBuses();
        ReadGenerators();
        ReadBranches(ratingColumn);
        ReadDcLines();

        decimal load = sinks.Sum(sink => sink.Limit!.Value);
        bool sinksAreLoads = draft.Options.Sinks.Count == 0;
        if (sinksAreLoads && sinks.Count == 0 && draft.Options.NeedsTerminals)
            throw draft.File.Error("no bus has a load, so there is no sink. Name one with --sink.");
        decimal allLimits = load + draft.Edges.Sum(edge => edge.Capacities is [var full] ? full : 0);
        SetUnlimitedCapacities(sinksAreLoads && load > 0 ? load : Math.Max(1, allLimits));
        draft.Add(position: 1, new Place(GenerationNode));
        draft.Properties = draft.Properties with
        {
            Name = tables.Name,
            Sources = sources,
            Sinks = sinks,
            Demand = sinksAreLoads ? load : null,
        };
    }

    private void ReadBuses()
    {
        List<DataLine> buses = RequiredTable("bus");
        List<DataLine>? labels = tables["bus_name"] is { } names && names.Count == buses.Count ? names : null;
        foreach ((int index, DataLine row) in buses.Index())
        {
            string bus = row.Node(0, "the bus number");
            draft.Add(row.LineNumber, new Place(bus, labels?[index][0]));
            decimal load = Decimals.Trim(row.Number(BusPdColumn, "Pd") * tables.LoadScale);
            if (row.WholeNumber(BusTypeColumn, "the bus type") == IsolatedBusType)
                isolatedBuses.Add(bus);
            else if (load > 0)
                sinks.Add(new Terminal(bus, load));
            // A negative load is generation that the case does not list as a generator.
            else if (load < 0)
                sources.Add(new Terminal(bus, -load));
        }
    }

    private void ReadGenerators()
    {
        List<DataLine> generators = RequiredTable("gen");
        List<DataLine>? names = tables["gen_name"];
        bool namesAreIds = names is not null && names.Count == generators.Count
            && names.Select(name => name[0]).Where(name => name != "").Distinct().Count() == generators.Count;
        foreach ((int index, DataLine row) in generators.Index())
        {
            string bus = ReadBus(row, 0);
            if (row.Number(GeneratorStatusColumn, "the status") <= 0 || isolatedBuses.Contains(bus))
                continue;
            decimal? capacity = ReadLimit(row, GeneratorPmaxColumn, "Pmax");
            if (capacity is null or > 0)
                AddEdge(row, namesAreIds ? names![index][0] : $"gen{index + 1}", GenerationNode, bus, capacity, directed: true);
        }
    }

    private void ReadBranches(int ratingColumn)
    {
        foreach ((int index, DataLine row) in RequiredTable("branch").Index())
        {
            if (EndsIfInService(row, BranchStatusColumn) is not { } ends)
                continue;
            decimal? rating = ReadLimit(row, ratingColumn, "the rating");
            // In MATPOWER, a rating of 0 means that there is no limit.
            AddEdge(row, $"branch{index + 1}", ends.From, ends.To, rating == 0 ? null : rating, directed: false);
        }
    }

    private void ReadDcLines()
    {
        foreach ((int index, DataLine row) in (tables["dcline"] ?? []).Index())
        {
            if (EndsIfInService(row, DcLineStatusColumn) is { } ends)
                AddDcLine(row, $"dcline{index + 1}", ends.From, ends.To);
        }
    }

    /// <summary>Adds a line that carries up to Pmax forwards, and up to minus Pmin backwards.</summary>
    private void AddDcLine(DataLine row, string id, string from, string to)
    {
        decimal? backward = -ReadLimit(row, DcLinePminColumn, "Pmin");
        decimal? forward = ReadLimit(row, DcLinePmaxColumn, "Pmax");
        if (backward <= 0)
        {
            AddEdge(row, id, from, to, forward < 0 ? 0 : forward, directed: true);
        }
        else if (forward <= 0)
        {
            AddEdge(row, id, from: to, to: from, backward, directed: true);
        }
        else if (backward == forward)
        {
            AddEdge(row, id, from, to, forward, directed: false);
        }
        else
        {
            // Both directions must fail together. So the line is one edge, in series with an edge for each direction that never
            // fails and has that direction's limit.
            string converter = $"{id} converter";
            decimal? larger = backward is null || forward is null ? null : Math.Max(backward.Value, forward.Value);
            AddEdge(row, id, from, converter, larger, directed: false);
            AddEdge(row, $"{id} forward", converter, to, forward, directed: true, canFail: false);
            AddEdge(row, $"{id} backward", to, converter, backward, directed: true, canFail: false);
        }
    }

    /// <param name="capacity">Null for an edge with no limit, whose capacity <see cref="SetUnlimitedCapacities"/> sets later.</param>
    private void AddEdge(DataLine row, string id, string from, string to, decimal? capacity, bool directed, bool canFail = true)
    {
        if (capacity is null)
            unlimitedEdges.Add(draft.Edges.Count);
        decimal[] capacities = capacity is { } full ? [full] : [];
        double[] neverFails = capacity is null ? [0, 1] : [1];
        var edge = new Edge(id, draft.InternNode(from), draft.InternNode(to), capacities, canFail ? [] : neverFails, directed);
        draft.Add(row.LineNumber, edge with { Unlimited = capacity is null });
    }

    /// <summary>
    /// Gives the states of the unlimited edges their numbers, which d-MPs and d-MCs show. So that no vector seems too small for its
    /// demand, each state but the lowest is at least the largest flow of the case as it stands.
    /// </summary>
    private void SetUnlimitedCapacities(decimal largestFlow)
    {
        int statesAboveZero = Math.Max(1, (draft.Options.States?.Count ?? 2) - 1);
        foreach (int index in unlimitedEdges)
        {
            Edge edge = draft.Edges[index];
            bool canFail = edge.Probabilities.Count == 0;
            draft.Edges[index] = edge with { Capacities = canFail ? [largestFlow * statesAboveZero] : [0, largestFlow] };
        }
    }

    /// <summary>The buses that a branch or DC line joins, or null if it or either bus is out of service.</summary>
    private (string From, string To)? EndsIfInService(DataLine row, int statusColumn)
    {
        string from = ReadBus(row, 0);
        string to = ReadBus(row, 1);
        bool inService = row.Number(statusColumn, "the status") > 0 && !isolatedBuses.Contains(from) && !isolatedBuses.Contains(to);
        return inService ? (from, to) : null;
    }

    private string ReadBus(DataLine row, int column)
    {
        string bus = row.Node(column, "the bus number");
        return draft.HasPlace(bus) ? bus : throw row.Error($"the bus {bus} is not in mpc.bus. Add it, or correct the number.");
    }

    private List<DataLine> RequiredTable(string name) =>
        tables[name] ?? throw draft.File.Error($"it has no matrix mpc.{name}. If this is not a MATPOWER case, give --format.");
}
