using System.Globalization;
using System.Text.Encodings.Web;

namespace Flowrel.Formats;

/// <summary>
/// Writes network JSON with a line for each component. It reads back to the same bits, trailing zeros of decimals too.
/// </summary>
internal sealed class NetworkJsonWriter(TextWriter text)
{
    /// <summary>Room for any decimal or double, with its sign, point and exponent.</summary>
    private const int MaxNumberLength = 40;

    private readonly char[] digits = new char[MaxNumberLength];

    /// <summary>The text to write before the next field, and before each later field of the same object.</summary>
    private (string Next, string Later) separators = ("{\n  ", ",\n  ");

    public void Write(Network network)
    {
        bool directed = network.Edges.Count > 0 && network.Edges.All(edge => edge.Directed);
        WriteText("name", network.Name);
        StartField("directed").Write(directed ? "true" : "false");
        WriteTerminals("source", network.Sources);
        WriteTerminals("sink", network.Sinks);
        WriteNumber("demand", network.Demand);
        WriteNumber("budget", network.Budget);
        if (!network.Simultaneous)
            StartField("simultaneous").Write("false");
        if (network.Commodities.Count > 0)
            WriteObjects("commodities", network.Commodities, WriteFields);
        WriteObjects("edges", network.Edges, edge => WriteFields(edge, directed));
        if (network.Nodes.Count > 0)
            WriteObjects("nodes", network.Nodes, node => WriteFields(node, directed));
        if (network.Places.Count > 0)
            WriteObjects("places", network.Places, WriteFields);
        if (network.Events.Count > 0)
            WriteObjects("events", network.Events, WriteFields);
        text.Write("\n}\n");
    }

    /// <summary>Whether capacities are exactly the 0, 1, 2, … that a reader assumes where they are left out.</summary>
    private static bool CountsFromZero(IReadOnlyList<decimal> capacities)
    {
        for (int state = 0; state < capacities.Count; state++)
        {
            if (capacities[state] != state || capacities[state].Scale != 0)
                return false;
        }
        return true;
    }

    private static string Quoted(string name) => $"\"{JavaScriptEncoder.UnsafeRelaxedJsonEscaping.Encode(name)}\"";

    private void WriteFields(Component component, bool allDirected)
    {
        var edge = component as Edge;
        WriteText("id", component.Id);
        WriteText("from", edge?.From);
        WriteText("to", edge?.To);
        if (edge is { Directed: true } && !allDirected)
            StartField("directed").Write("true");
        if (component.Capacities.Count != component.Probabilities.Count || !CountsFromZero(component.Capacities))
            WriteList("capacities", component.Capacities);
        WriteList("probabilities", component.Probabilities);
        if (component.Unlimited)
            StartField("unlimited").Write("true");
        WritePerCommodity("weight", component.Weights);
        WritePerCommodity("cost", component.Costs);
    }

    private void WriteFields(Commodity commodity)
    {
        WriteText("name", commodity.Name);
        WriteNumber<decimal>("demand", commodity.Demand);
        WriteNumber<decimal>("weight", commodity.Weight);
        WriteTerminals("source", commodity.Sources);
        WriteTerminals("sink", commodity.Sinks);
    }

    private void WriteFields(Place place)
    {
        WriteText("id", place.Node);
        WriteText("label", place.Label);
        WriteNumber("x", place.X);
        WriteNumber("y", place.Y);
        if (!place.Through)
            StartField("through").Write("false");
    }

    /// <summary>Writes an event in the short form if its only outcome has no name.</summary>
    private void WriteFields(NetworkEvent cause)
    {
        WriteText("id", cause.Id);
        if (cause.Outcomes is [{ Name: null } only])
            WriteFields(only);
        else
            WriteObjects("outcomes", cause.Outcomes, WriteFields, ("\n      {", ",\n      {", "]"));
    }

    private void WriteFields(EventOutcome outcome)
    {
        WriteText("name", outcome.Name);
        WriteNumber<double>("probability", outcome.Probability);
        WriteObjects("hits", outcome.Hits, WriteFields, ("{", ", {", "]"));
    }

    private void WriteFields(EventHit hit)
    {
        StartField("components").Write($"[{string.Join(", ", hit.Components.Select(Quoted))}]");
        if (hit.Chance != 1)
            WriteNumber<double>("chance", hit.Chance);
        if (hit.Keeps != 0 || hit.Keeps.Scale != 0)
            WriteNumber<decimal>("keeps", hit.Keeps);
    }

    /// <summary>Writes one of the network's lists, with a line for each item.</summary>
    private void WriteObjects<T>(string name, IReadOnlyList<T> items, Action<T> writeFields) =>
        WriteObjects(name, items, writeFields, ("\n    {", ",\n    {", "\n  ]"));

    /// <param name="layout">The text that opens the first item, that opens each later one, and that ends the list.</param>
    private void WriteObjects<T>(
        string name, IReadOnlyList<T> items, Action<T> writeFields, (string First, string Later, string End) layout)
    {
        StartField(name).Write('[');
        var outer = separators;
        for (int i = 0; i < items.Count; i++)
        {
            separators = (i == 0 ? layout.First : layout.Later, ", ");
            writeFields(items[i]);
            text.Write('}');
        }
        separators = outer;
        text.Write(layout.End);
    }

    /// <summary>Writes terminals in the shortest form that holds them: a map of limits, a list, one name, or nothing.</summary>
    private void WriteTerminals(string name, IReadOnlyList<Terminal> terminals)
    {
        if (terminals.Any(terminal => terminal.Limit is not null))
            StartField(name).Write($"{{{string.Join(", ", terminals.Select(WithLimit))}}}");
        else if (terminals.Count > 1)
            StartField(name).Write($"[{string.Join(", ", terminals.Select(terminal => Quoted(terminal.Node)))}]");
        else
            WriteText(name, terminals.SingleOrDefault()?.Node);

        static string WithLimit(Terminal terminal) =>
            $"{Quoted(terminal.Node)}: {terminal.Limit?.ToString(CultureInfo.InvariantCulture) ?? "null"}";
    }

    /// <summary>Writes a weight or a cost: one number for all commodities, or a list with a number for each.</summary>
    private void WritePerCommodity(string name, IReadOnlyList<decimal> values)
    {
        if (values.Count == 1)
            WriteNumber<decimal>(name, values[0]);
        else
            WriteList(name, values);
    }

    private void WriteList<T>(string name, IReadOnlyList<T> numbers)
        where T : struct, ISpanFormattable
    {
        if (numbers.Count == 0)
            return;
        StartField(name);
        for (int i = 0; i < numbers.Count; i++)
        {
            text.Write(i == 0 ? "[" : ", ");
            text.Write(Format(numbers[i]));
        }
        text.Write(']');
    }

    private void WriteNumber<T>(string name, T? number)
        where T : struct, ISpanFormattable
    {
        if (number is { } present)
            StartField(name).Write(Format(present));
    }

    private void WriteText(string name, string? value)
    {
        if (value is not null)
            StartField(name).Write(Quoted(value));
    }

    /// <summary>The text of a number, in a buffer that the next call overwrites.</summary>
    private ReadOnlySpan<char> Format<T>(T number)
        where T : struct, ISpanFormattable
    {
        number.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        return digits.AsSpan(0, length);
    }

    /// <summary>Starts a field, and gives the writer for its value.</summary>
    private TextWriter StartField(string name)
    {
        text.Write(separators.Next);
        text.Write('"');
        text.Write(name);
        text.Write("\": ");
        separators.Next = separators.Later;
        return text;
    }
}
