using System.Text.Json;
using Qmr.Cli.Printing;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Output;

/// <summary>The members that a diagnosis adds to the JSON summary. All are present; what is unknown is null.</summary>
internal static class JsonDiagnosis
{
    public static void Write(Utf8JsonWriter json, Summary summary, int index)
    {
        Assessment assessment = summary.Assessments[index];
        Diagnosis? found = assessment.Diagnosis;
        Real("noiseEstimate", found?.NoiseEstimate);
        Real("pValue", found?.PValue);
        if (summary.IsRobust)
        {
            Real("inlierChiSquare", found?.ChiSquare);
            Real("inlierDegreesOfFreedom", found?.DegreesOfFreedom);
        }

        Reals("standardErrors", found?.StandardErrors);
        if (summary.Solution.IsComplex)
        {
            Reals("realStandardErrors", found?.RealStandardErrors);
            Reals("imaginaryStandardErrors", found?.ImaginaryStandardErrors);
        }

        Real("intervalFactor", found?.IntervalFactor);
        Indices("outliers", assessment.Outliers);
        Indices("undeterminedEntries", assessment.Undetermined);
        Truth("localMinimum", found?.IsLocalMinimum);
        Truth("certifiedGlobal", found?.IsCertifiedGlobal);
        Real("lambda", found?.Lambda);
        Real("eta", found?.Eta);
        Truth("etaBelowThreeLambda", found?.IsEtaBelowThreeLambda);
        Real("errorBound", found?.ErrorBound);
        json.WriteArray("diagnosisNotes", found?.Notes ?? [], json.WriteStringValue);
        Real("diagnoseSeconds", summary.CheckSeconds / summary.Problem.BatchSize);

        void Real(string name, double? value) => json.WriteReal(name, value ?? double.NaN);

        void Truth(string name, bool? value) =>
            Member(name, value is not null, () => json.WriteBoolean(name, value == true));

        void Reals(string name, ReadOnlyMemory<double>? values) => Member(
            name,
            values is { IsEmpty: false },
            () => json.WriteArray(name, values!.Value.ToArray(), json.WriteRealValue));

        void Indices(string name, IReadOnlyList<int> indices) =>
            Member(name, found is not null, () => json.WriteArray(name, indices, json.WriteNumberValue));

        void Member(string name, bool isKnown, Action write)
        {
            if (isKnown)
            {
                write();
            }
            else
            {
                json.WriteNull(name);
            }
        }
    }
}
