using Flowrel.Analyses;
using RowField = Flowrel.Formats.ResultCsv.Field<Flowrel.StudyRow>;

namespace Flowrel.Formats;

/// <summary>Writes a study's rows as CSV while they finish. Its columns have the names and the values of the fields in JSON.</summary>
internal sealed class StudyCsv : IDisposable
{
    /// <summary>The fields of a result that no case has: it is not timed, and has no series and no sinks' rows.</summary>
    private static readonly string[] Absent =
    [
        "seconds", "counts", "hours", "periods", "sinks", "abridged",
        "lole", "loleLower", "loleUpper", "loleError", "eue", "eueLower", "eueUpper", "eueError",
    ];

    private readonly CsvRowWriter csv;
    private readonly RowField[] columns;
    private bool hasHeading;

    /// <param name="stream">Nothing is written to it before the first rows. It stays open.</param>
    /// <param name="changes">The names of the fields that the cases change.</param>
    public StudyCsv(Stream stream, string ask, IEnumerable<string> changes)
    {
        csv = new CsvRowWriter(stream);
        RowField[] answer = AnswerColumns(StudyQuestion.Named(ask));
        IEnumerable<CaseField> changed = changes.Except(answer.Select(column => column.Name)).Select(CaseField.Named);
        columns =
        [
            .. changed.Select(field => new RowField(field.Name, row => field.Of(row.Case))),
            .. answer.OrderBy(column => column.Name == "method").Select(WithDemandOfCase),
            new("error", row => row.Error),
        ];
    }

    /// <summary>Every row is in the stream when this returns.</summary>
    public void Write(IEnumerable<StudyRow> rows)
    {
        if (!hasHeading)
            csv.Write(columns.Select(column => column.Name));
        hasHeading = true;
        foreach (StudyRow row in rows)
            csv.Write(columns.Select(column => column.ValueOf(row)));
        csv.Flush();
    }

    public void Dispose() => csv.Dispose();

    private static RowField[] AnswerColumns(StudyQuestion question)
    {
        if (question == StudyQuestion.Adequacy)
            return ResultCsv.Within<StudyRow, AdequacyResult>(row => row.Adequacy, Absent);
        return question == StudyQuestion.Guarantee
            ? ResultCsv.Within<StudyRow, GuaranteeResult>(row => row.Guarantee, Absent)
            : ResultCsv.Within<StudyRow, ReliabilityLevel>(row => row.Reliability, Absent);
    }

    /// <summary>A row without an answer shows the demand that its case gave.</summary>
    private static RowField WithDemandOfCase(RowField column) => column.Name == CaseField.Demand.Name
        ? column with { ValueOf = row => column.ValueOf(row) ?? row.Case.Demand }
        : column;
}
