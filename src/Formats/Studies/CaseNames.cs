using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>Finds the nodes, the components and the outcomes that the cells of a table of cases name.</summary>
internal sealed class CaseNames(Network network, InputTable table)
{
    /// <summary>How many ids a message lists, so that it stays short.</summary>
    private const int MaxIdsListed = 8;

    /// <summary>What people put between the ids of components that are out together, in the order in which they are tried.</summary>
    private static readonly char[][] IdSeparators = [[CaseRules.IdSeparator, ',', ';', '|', '&'], [' ']];

    private readonly CaseRules rules = new(network);
    private readonly ILookup<string?, string> nodesByLabel = network.Places.ToLookup(place => place.Label, place => place.Node);

    /// <summary>The node with this id, or else the one node with this label, as for <c>--source</c> and <c>--sink</c>.</summary>
    public string Node(string text, CaseField field, TableRow row, int column)
    {
        if (rules.IsNode(text))
            return text;
        string subject = $"the {field.Name} {InputFile.Quote(text)}";
        return nodesByLabel[text].ToArray() switch
        {
            [var only] => only,
            [] => throw table.Error(row, column, $"{subject} is not a node of the network.{Spelling.Suggest(text, KnownNames())}"),
            var several => throw table.Error(row, column,
                $"{subject} is the label of {several.Length} nodes. Give one of their ids: {InputFile.QuoteList(several, MaxIdsListed)}."),
        };
    }

    /// <summary>The id of one component, or those of several as a <see cref="StudyCase.Without"/> has them.</summary>
    public string Components(string text, TableRow row, int column)
    {
        if (rules.IsComponent(text))
            return text;
        string[] ids = Split(text, IdSeparators[0]);
        if (ids.Length == 1 && Array.Exists(Split(text, IdSeparators[1]), rules.IsComponent))
            ids = Split(text, IdSeparators[1]);
        string joined = ids.Length == 0 ? text : string.Join($" {CaseRules.IdSeparator} ", ids);
        return rules.FaultOf(CaseField.Without, joined) is { } cause ? throw table.Error(row, column, cause) : joined;
    }

    /// <summary>The name of one outcome, or those of several as a <see cref="StudyCase.Given"/> has them.</summary>
    public string Outcomes(string text, TableRow row, int column)
    {
        string joined = string.Join($" {CaseRules.IdSeparator} ", NameCell.Split(text, rules.IsOutcome).DefaultIfEmpty(text));
        return rules.FaultOf(CaseField.Given, joined) is { } cause ? throw table.Error(row, column, cause) : joined;
    }

    private static string[] Split(string text, char[] separators) =>
        text.Split(separators, StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    private IEnumerable<string> KnownNames() => network.NodeNames().Concat(network.Places.Select(place => place.Label).OfType<string>());
}
