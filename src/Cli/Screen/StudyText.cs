using Flowrel.Analyses;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>The summary of a study for people: its worst cases, and those that have no answer.</summary>
internal static class StudyText
{
    public static void Show(StudyResult result)
    {
        int answered = result.Finished - result.Errors;
        CaseField[] fields = [.. result.Changes.Select(CaseField.Named)];
        if (answered > 0)
        {
            Screen.Line(answered > result.Worst.Count
                ? $"The worst {result.Worst.Count} of {Cases(answered)}; --output FILE.csv and --json give all:"
                : $"{Cases(answered)}, from the worst:");
            ShowTable(result, Array.FindAll(fields, field => field != CaseField.Demand));
            Screen.Line();
        }
        if (result.Errors > 0)
        {
            string first = result.Errors > result.FirstErrors.Count ? $", of which these are the first {result.FirstErrors.Count}" : "";
            Screen.Line($"{Cases(result.Errors)} with no answer{first}:");
            foreach (StudyRow row in result.FirstErrors)
                Screen.Line($"  {Describe(row.Case, fields)}: {row.Error}");
            Screen.Line();
        }
        if (answered > 0)
            ExplainBases(result);
    }

    /// <summary>A message on the cases that have no answer, or null if all have one.</summary>
    public static string? WhatIsMissing(StudyResult result)
    {
        if (result.Finished < result.Count)
            return $"stopped after {Numbers.Count(result.Finished)} of {Cases(result.Count)}. Their rows stand.";
        return result.Errors == 0
            ? null
            : $"{Numbers.Count(result.Errors)} of {Cases(result.Count)} could not be answered. The first: {result.FirstErrors[0].Error}";
    }

    private static string Cases(int count) => $"{Numbers.Count(count)} {(count == 1 ? "case" : "cases")}";

    private static string TextOf(object? value) => value is decimal number ? Numbers.Exact(number) : (string?)value ?? "";

    private static string Describe(StudyCase change, CaseField[] fields) => change.Name ?? string.Join(
        ", ", fields.Where(field => field.Of(change) is not null).Select(field => $"{field.Name} {TextOf(field.Of(change))}")
            .DefaultIfEmpty("with no change"));

    /// <summary>A column that is empty in all of these rows is left out.</summary>
    private static void ShowTable(StudyResult result, CaseField[] fields)
    {
        (string Heading, string Text)[][] rows =
        [
            .. result.Worst.Select(row => ((string, string)[])
                [.. fields.Select(field => (field.Name, TextOf(field.Of(row.Case)))), .. AnswerCells(row, result.Basis != Basis.Exact)]),
        ];
        int[] shown = Array.FindAll(Arrays.Range(rows[0].Length), column => Array.Exists(rows, row => row[column].Text.Length > 0));
        Screen.Table(
            Array.ConvertAll(shown, column => rows[0][column].Heading), rows.Select(row => Array.ConvertAll(shown, i => row[i].Text)));
    }

    private static (string Heading, string Text)[] AnswerCells(StudyRow row, bool withBasis)
    {
        if (row.Guarantee is { } guarantee)
        {
            return
            [
                (">scale", TextOf(guarantee.Scale)), (">demand", guarantee.Demand?.ToString() ?? "no limit"),
                .. ReliabilityCells(GuaranteeCommand.ReliabilityOf(guarantee)), BasisCell(guarantee.Basis, guarantee.Unchecked),
                ("settled", guarantee.Proven ? "" : "no"),
            ];
        }
        if (row.Adequacy is { } adequacy)
            return [(">demand", $"{adequacy.Demand}"), .. AdequacyCells(adequacy), BasisCell(adequacy.Basis, adequacy.Unchecked)];
        ReliabilityLevel level = row.Reliability!;
        var reliability = UncertainValue.Reliability(level);
        return [(">demand", $"{level.Demand}"), .. ReliabilityCells(reliability), BasisCell(level.Basis, level.Unchecked)];

        (string, string) BasisCell(Basis basis, bool isUnchecked) =>
            ("basis", withBasis ? UncheckedText.Marked(BasisConverter.NameOf(basis), isUnchecked) : "");
    }

    private static (string Heading, string Text)[] ReliabilityCells(UncertainValue reliability) =>
        [("reliability R", KnownDigits.Reliability(reliability)), ("unreliability Q", KnownDigits.Unreliability(reliability))];

    private static (string Heading, string Text)[] AdequacyCells(AdequacyResult answer) =>
    [
        ("LOLP", KnownDigits.Unreliability(AdequacyValues.Reliability(answer))),
        ("mean shortfall", KnownDigits.Number(AdequacyValues.Shortfall(answer))),
        ("served", KnownDigits.Reliability(AdequacyValues.Served(answer, AdequacyValues.Load(answer.Demand!)))),
    ];

    private static void ExplainBases(StudyResult result)
    {
        Screen.Line(result.Basis == Basis.Exact
            ? "Every answer is exact."
            : "Not all are exact: a value from bounds is proven to within 1 in its last digit, or to lie in its range.");
        if (result.Basis == Basis.Samples)
            Screen.Line($"A value with ± is an estimate from samples (--seed {result.Seed}), with one standard error.");
        if (result.Worst.Any(row => row.Guarantee?.Proven == false))
            Screen.Line("A guarantee that is not settled is proven only to lie between its bounds, which --output and --json give.");
        if (result.Unchecked)
            Screen.Line(UncheckedText.Warning);
    }
}
